"""The tick game (models/tick.md): each outcome, each profile, or the best one."""

from collections.abc import Iterable
from operator import itemgetter

from cpmarket.fleet.case import PoolCase
from cpmarket.models.tick.game.contest import Dispatch, SeenOutcomes
from cpmarket.models.tick.game.market import TickMarket
from cpmarket.models.tick.game.profiles import profiles_of, shortage_offers, shortage_profiles
from cpmarket.models.tick.game.records import TickProfile, TickRecords
from cpmarket.models.tick.game.sweep import Sweep
from cpmarket.models.tick.game.whole import problem
from cpmarket.models.tick.result import TickEquilibrium, TickResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run

__all__ = ["problem", "solve"]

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
    for note in market.scale.notes:
        run.note(note)
    listing = TickListing(market, options, run)
    if market.short:
        listing.add_shortage()
    else:
        sweep = Sweep(market, run, falling=options.best == "highest-price")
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
        competitive=listing.records.competitive,
        equilibria=listing.in_order(),
        **run.ending(),
    )


class TickListing:
    def __init__(self, market: TickMarket, options: Options, run: Run) -> None:
        self._market, self._options, self._run = market, options, run
        self.records = TickRecords(market)
        self._outcomes = SeenOutcomes()
        self._found: list[tuple[tuple[int, ...], TickEquilibrium[TickProfile]]] = []

    def add_shortage(self) -> None:
        market = self._market
        if self._options.profiles:
            self._keep(market.cap, (), shortage_profiles(market, self._run))
        else:
            self._keep(market.cap, (), [shortage_offers(market)])

    def add(self, dispatch: Dispatch) -> None:
        price = dispatch.contest.low
        order = (price, dispatch.contest.marginal, *dispatch.choices)
        if self._options.profiles:
            self._keep(price, order, profiles_of(dispatch, self._run))
        elif self._outcomes.is_new(dispatch):
            self._keep(price, order, [dispatch])

    def _keep(self, price: int, order: tuple[int, ...], profiles: Iterable[TickProfile]) -> None:
        for profile in profiles:
            record = self.records.record(price, profile)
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

    def in_order(self) -> list[TickEquilibrium[TickProfile]]:
        """By price, then marginal block, then dispatch: the same under every strategy."""
        return [record for _, record in sorted(self._found, key=itemgetter(0))]
