"""Solving a pool lists who can set which price in an equilibrium (models/pool.md).

1. contested.py takes out imports and the output that cannot be withheld.
2. merit.py sorts what is left into supply curves, and threats.py finds the most that each Genco can
   earn by setting the price itself.
3. An engine, cpsat.py or scan.py, finds each setter and price at which all earn that much.
4. records.py works out the figures of each.
"""

from itertools import compress

from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.offer_limits import singled_out
from cpmarket.fleet.scaled import Fleet
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.pool.game.records import Recorder, Setting
from cpmarket.models.pool.result import PoolResult, Record
from cpmarket.search.options import Options
from cpmarket.search.run import Run


def solve(case: PoolCase, options: Options, run: Run) -> PoolResult:
    fleet = fleet_of(case)
    recorder = Recorder(fleet, options.candidates)
    contest, market = recorder.contest, recorder.market
    run.note_all(market.scale.notes)
    records: list[Record] = []

    def found(setting: Setting) -> None:
        records.append(recorder.record(setting))
        run.found(records[-1])

    if options.engine == "scan":
        settings = _scanned(recorder, nash=not options.candidates)
        if options.best:
            settings = [recorder.best_of(settings, options.best)]
        for setting in settings:
            if not run.should_stop():
                found(setting)
    else:
        from cpmarket.models.pool.game import cpsat

        cpsat.search(recorder, options, run, found)
    if options.best is not None:
        run.stop("best")

    records.sort(key=lambda record: (record.price, record.setters))
    return PoolResult(
        case=case,
        competitive=recorder.taking(market.competitive),
        equilibria=[record for record in records if record.nash],
        candidates=records if options.candidates else None,
        fixed=[market.scale.quantity(mw) for mw in contest.fixed[0, : len(case.blocks)].tolist()],
        mitigated=_mitigated(fleet),
        **run.ending(options.engine),
    )


def _mitigated(fleet: Fleet) -> list[str]:
    if fleet.mitigation is None:
        return []
    return sorted(compress(fleet.gencos, singled_out(fleet, fleet.mitigation.pivotal)[0]))


def _scanned(recorder: Recorder, nash: bool) -> list[Setting]:
    from cpmarket.models.pool.game.scan import scan

    market, found = recorder.market, scan(recorder.contest, nash)
    columns = (found.price, found.genco, found.output, found.shared)
    entries = zip(*(column.tolist() for column in columns), strict=True)
    settings = [Setting(int(found.competitive[0]), [], 0)] if found.at_cost[0] else []
    sharing: list[Setting] = []
    for price, genco, output, shared in sorted(entries, key=lambda e: market.gencos[e[1]].name):
        (sharing if shared else settings).append(Setting(price, [market.gencos[genco]], output))
    if sharing:
        settings.append(sharing[0]._replace(setters=[setting.setters[0] for setting in sharing]))
    return sorted(settings, key=lambda setting: setting.price)
