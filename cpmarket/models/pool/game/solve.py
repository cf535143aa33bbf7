"""The pool: block offers at any price up to the cap, and one price for all (models/pool.md)."""

from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.scaled import fleet_of
from cpmarket.models.pool.game.contested import Contested, contested
from cpmarket.models.pool.game.merit import MeritOrder, merit_order
from cpmarket.models.pool.game.records import Recorder, Setting
from cpmarket.models.pool.game.threats import threats_of
from cpmarket.models.pool.result import PoolResult, Record
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem
from cpmarket.search.run import Run


def solve(case: PoolCase, options: Options, run: Run) -> PoolResult:
    fleet = fleet_of(case)
    rest = contested(fleet)
    market = merit_order(rest)
    for note in market.scale.notes:
        run.note(note)
    threats = threats_of(market)
    recorder = Recorder(Consumers(fleet), rest, market, threats, options.candidates)
    records: list[Record] = []

    def found(setting: Setting) -> None:
        records.append(recorder.record(setting))
        run.found(records[-1])

    if options.engine == "scan":
        settings = _scanned(rest, market, nash=not options.candidates)
        for setting in [recorder.best_of(settings, options.best)] if options.best else settings:
            if not run.should_stop():
                found(setting)
    else:
        from cpmarket.models.pool.game import cpsat

        cpsat.search(market, threats, options, run, recorder, found)
    if options.best is not None:
        run.stop("best")

    records.sort(key=lambda record: (record.price, record.setters))
    return PoolResult(
        case=case,
        competitive=recorder.taking(market.competitive),
        equilibria=[record for record in records if record.nash],
        candidates=records if options.candidates else None,
        fixed=[market.scale.quantity(mw) for mw in rest.fixed[0, : len(case.blocks)].tolist()],
        **run.ending(options.engine),
    )


def problem(case: PoolCase, options: Options) -> Problem:
    from cpmarket.models.pool.game import cpsat

    fleet = fleet_of(case)
    rest = contested(fleet)
    market = merit_order(rest)
    threats = threats_of(market)
    recorder = Recorder(Consumers(fleet), rest, market, threats, options.candidates)
    return cpsat.problem(market, threats, options, recorder)


def _scanned(rest: Contested, market: MeritOrder, nash: bool) -> list[Setting]:
    from cpmarket.models.pool.game.scan import scan

    found = scan(rest, nash)
    columns = (found.price, found.genco, found.output, found.shared)
    entries = zip(*(column.tolist() for column in columns), strict=True)
    settings = [Setting(int(found.competitive[0]), [], 0)] if found.at_cost[0] else []
    sharing: list[Setting] = []
    for price, genco, output, shared in sorted(entries, key=lambda e: market.gencos[e[1]].name):
        (sharing if shared else settings).append(Setting(price, [market.gencos[genco]], output))
    if sharing:
        settings.append(sharing[0]._replace(setters=[setting.setters[0] for setting in sharing]))
    return sorted(settings, key=lambda setting: setting.price)
