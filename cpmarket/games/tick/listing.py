"""Collecting equilibria as the options ask: each outcome, each profile, or the best one."""

from collections.abc import Iterable
from operator import itemgetter

from cpmarket.games.tick.contest import Dispatch, Outcomes
from cpmarket.games.tick.market import Market
from cpmarket.games.tick.profiles import profiles_of, shortage_offers, shortage_profiles
from cpmarket.games.tick.records import Profile, Records
from cpmarket.games.tick.sweep import Sweep
from cpmarket.market.pool import PoolCase
from cpmarket.results.tick import TickEquilibrium, TickResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run

LONG_LIST = 1000  # records
LONG_SEARCH = 2  # seconds


def solve(case: PoolCase, options: Options, run: Run) -> TickResult:
    market = Market(case)
    for note in market.scale.notes:
        run.note(note)
    listing = Listing(market, options, run)
    if market.short:
        listing.add_shortage()
    else:
        sweep = Sweep(market, run, falling=options.best == "highest-price")
        for contest in sweep.contests():
            listing.warn_if_long(contest.low)
            sweep.solve(contest, options.strategy or "default", listing.add)
    return TickResult(
        case=case,
        pricing=case.pricing,
        profiles=options.profiles,
        competitive=listing.records.competitive,
        equilibria=listing.in_order(),
    )


class Listing:
    def __init__(self, market: Market, options: Options, run: Run) -> None:
        self._market, self._options, self._run = market, options, run
        self.records = Records(market)
        self._outcomes = Outcomes()
        self._found: list[tuple[tuple[int, ...], TickEquilibrium[Profile]]] = []
        self._warned = options.best is not None or run.limit is not None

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

    def _keep(self, price: int, order: tuple[int, ...], profiles: Iterable[Profile]) -> None:
        for profile in profiles:
            record = self.records.record(price, profile)
            self._found.append((order, record))
            if self._options.best is not None:
                self._run.stop("best")  # the sweep has ruled out every better price
            self._run.found(record)
            if self._run.stopped:
                return
            self.warn_if_long(price)

    def warn_if_long(self, price: int) -> None:
        run, market = self._run, self._market
        if self._warned or (run.count < LONG_LIST and run.seconds < LONG_SEARCH):
            return
        self._warned = True
        kind = "profiles" if self._options.profiles else "outcomes"
        reached, cap = (market.scale.price(ticks * market.tick) for ticks in (price, market.cap))
        run.note(
            f"The full list may be very long: {run.count:,} equilibrium {kind} so far, at prices "
            f"up to {reached} of a possible {cap}. --limit N gives the N lowest-priced; "
            "--best highest-price or lowest-price gives one end of the range. Ctrl-C and "
            "--time-limit keep what has been found."
        )

    def in_order(self) -> list[TickEquilibrium[Profile]]:
        """By price, then marginal block, then dispatch: the same under every strategy."""
        return [record for _, record in sorted(self._found, key=itemgetter(0))]
