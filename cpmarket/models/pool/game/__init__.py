"""The pool: block offers at any price up to the cap, and one price for all (models/pool.md)."""

from cpmarket.fleet.case import PoolCase
from cpmarket.models.pool.game.deviations import deviations_of
from cpmarket.models.pool.game.merit import Market, market_of
from cpmarket.models.pool.game.records import Ledger, Point, best_of
from cpmarket.models.pool.result import PoolResult, Record
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem
from cpmarket.search.run import Run

_CONTRACT_NOTES = (
    "With contracts, the list is complete among profiles in which only the setter departs from "
    "cost.",
    "Where the setter's output equals its contract, a whole range of prices holds; only the "
    "candidates in that range (rivals' costs and the cap) are listed.",
)


def solve(case: PoolCase, options: Options, run: Run) -> PoolResult:
    market = market_of(case)
    for note in market.scale.notes + contract_notes(case):
        run.note(note)
    deviations = deviations_of(market)
    ledger = Ledger(market, deviations if options.candidates else None)
    records: list[Record] = []

    def found(point: Point) -> None:
        records.append(ledger.record(point))
        run.found(records[-1])

    if options.engine == "scan":
        points = _scanned(case, market, nash=not options.candidates)
        for point in [best_of(points, options.best)] if options.best else points:
            if not run.should_stop():
                found(point)
    else:
        from cpmarket.models.pool.game import cpsat

        cpsat.search(market, deviations, options, run, found)
    if options.best is not None:
        run.stop("best")

    records.sort(key=lambda record: (record.price, record.setters))
    return PoolResult(
        case=case,
        competitive=ledger.taking(market.competitive),
        equilibria=[record for record in records if record.nash],
        candidates=records if options.candidates else None,
        **run.ending(options.engine),
    )


def contract_notes(case: PoolCase) -> tuple[str, ...]:
    contracted = case.contract_share or any(genco.contract for genco in case.gencos)
    return _CONTRACT_NOTES if contracted else ()


def problem(case: PoolCase, options: Options) -> Problem:
    from cpmarket.models.pool.game import cpsat

    market = market_of(case)
    return cpsat.problem(market, deviations_of(market), options)


def _scanned(case: PoolCase, market: Market, nash: bool) -> list[Point]:
    from cpmarket.fleet.scaled import single_market
    from cpmarket.models.pool.game.scan import scan

    found = scan(single_market(case, market.scale), nash)
    columns = (found.price, found.genco, found.output, found.shared)
    entries = zip(*(column.tolist() for column in columns), strict=True)
    points = [Point(int(found.competitive[0]), [], 0)] if found.at_cost[0] else []
    sharing: list[Point] = []
    for price, genco, output, shared in sorted(entries, key=lambda e: market.gencos[e[1]].name):
        (sharing if shared else points).append(Point(price, [market.gencos[genco]], output))
    if sharing:
        points.append(sharing[0]._replace(setters=[point.setters[0] for point in sharing]))
    return sorted(points, key=lambda point: point.price)
