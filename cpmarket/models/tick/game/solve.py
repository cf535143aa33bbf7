"""`solve` lists each outcome of the tick game, each profile, or the best one (models/tick.md)."""

from collections.abc import Iterable
from itertools import islice
from operator import itemgetter

from cpmarket.fleet.case import PoolCase
from cpmarket.models.tick.game.contest import Dispatch, SeenOutcomes
from cpmarket.models.tick.game.market import TickMarket
from cpmarket.models.tick.game.profiles import profiles_of, uncontested_profiles
from cpmarket.models.tick.game.records import TickProfile, TickRecords
from cpmarket.models.tick.game.sweep import Sweep
from cpmarket.models.tick.result import TickEquilibrium, TickResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

# Past any of these three, the user is told that the list may be long.
MANY_RECORDS = 10_000
MANY_MODELS = 100
MANY_SECONDS = 2
LONG_LIST = (
    "The full list may be very long. --limit N gives the N lowest-priced equilibria, and "
    "--best highest-price or --best lowest-price one end of the range. Ctrl-C and --time-limit "
    "keep what has been found."
)


def solve(case: PoolCase, options: Options, run: Run) -> TickResult:
    market = TickMarket(case)
    run.note_all(market.scale.notes)
    records = TickRecords(market)
    listing = _Listing(records, options, run)
    if not market.contested:
        profiles = uncontested_profiles(market, run)
        wanted = profiles if options.profiles else islice(profiles, 1)
        listing.keep(market.uncontested_price, (), wanted)
    else:
        sweep = Sweep(market, run, falling=options.best == "highest-price")
        with until_stopped(run):
            for contest in sweep.contests():
                listing.warn_if_long()
                sweep.solve(contest, options.strategy or "default", listing.add)
    listing.warn_if_long()
    if run.stopped is None and LONG_LIST in run.notes:
        run.notes.remove(LONG_LIST)  # a complete result reads the same however long it took
    return TickResult(
        case=case,
        pricing=case.pricing,
        profiles=options.profiles,
        competitive=records.settlement.competitive,
        equilibria=listing.by_price(),
        **run.ending(),
    )


class _Listing:
    def __init__(self, records: TickRecords, options: Options, run: Run) -> None:
        self._records, self._options, self._run = records, options, run
        self._outcomes = SeenOutcomes()
        self._found: list[tuple[tuple[int, ...], TickEquilibrium[TickProfile]]] = []

    def add(self, dispatch: Dispatch) -> None:
        price = dispatch.contest.low * dispatch.contest.market.tick
        order = (price, dispatch.contest.marginal, *dispatch.choices)
        if self._options.profiles:
            self.keep(price, order, profiles_of(dispatch, self._run))
        elif self._outcomes.is_new(dispatch):
            self.keep(price, order, [dispatch])

    def keep(self, price: int, order: tuple[int, ...], profiles: Iterable[TickProfile]) -> None:
        for profile in profiles:
            record = self._records.record(price, profile)
            self._found.append((order, record))
            if self._options.best is not None:
                self._run.stop("best")  # the sweep has ruled out every better price
            self._run.found(record)
            if self._run.stopped:
                return
            self.warn_if_long()

    def warn_if_long(self) -> None:
        run = self._run
        if self._options.best is None and run.limit is None:
            many = run.count >= MANY_RECORDS or run.counters.solves >= MANY_MODELS
            if many or run.seconds >= MANY_SECONDS or run.stopped:
                run.note(LONG_LIST)

    def by_price(self) -> list[TickEquilibrium[TickProfile]]:
        """Sort by price, marginal block and dispatch, which is the same under every strategy."""
        return [record for _, record in sorted(self._found, key=itemgetter(0))]
