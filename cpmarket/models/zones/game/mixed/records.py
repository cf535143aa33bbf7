"""This module runs the mixed search for `solve`, and states what it finds in the case's units."""

from math import floor, inf, log10

import numpy as np

from cpmarket.core.numbers import Number, plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaled import Fleet
from cpmarket.models.zones.game.market import ZonalMarket
from cpmarket.models.zones.game.mixed.game import Curve, MixedGame
from cpmarket.models.zones.game.mixed.listing import FoundProfile, MixedListing
from cpmarket.models.zones.result import MixedEffort, MixedRecord, MixedStrategy, ZonalOffer
from cpmarket.search.options import MixedOptions
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

QUANTILES = (0.05, 0.5, 0.95)
DIGITS = 12  # Figures keep so many digits of the largest of their kind; the rest is rounding error.


def mixed_records(
    case: PoolCase, fleet: Fleet, market: ZonalMarket, options: MixedOptions, run: Run
) -> tuple[list[MixedRecord], MixedEffort]:
    """Search a case, whose fleet and market are given. Stop the run if no start converges."""
    listing = MixedListing(fleet, 0, market, case.pricing == "uniform")
    with until_stopped(run):
        stage = "Seeking mixed equilibria, start by start"
        listing.search(options, lambda done: run.progress(stage, done, options.starts))
    if not listing.found:
        run.stop("not-converged")
    least = min((search.least for search in listing.searches), default=inf)
    effort = MixedEffort(
        regret=options.regret,
        starts=len(listing.searches),
        converged=len(listing.found),
        least_regret=None if least == inf else round(least, DIGITS),
    )
    return [_record(case, fleet, listing.game, each) for each in listing.distinct()], effort


def _record(case: PoolCase, fleet: Fleet, game: MixedGame, found: FoundProfile) -> MixedRecord:
    exact, outcome = found
    step = game.price_step / fleet.scale.per_price
    levels = [plain(level * step) for level in exact.levels.tolist()]
    chances = {zone.name: outcome.probability[fleet.zones.index(zone.name)] for zone in case.zones}
    per_money = float(fleet.scale.per_price) * fleet.scale.per_quantity
    largest = max(abs(outcome.payment), *np.abs(outcome.profit)) / per_money

    def money(scaled: float) -> float:
        return _rounded(scaled / per_money, largest)

    def quantile(zone: str, share: float) -> Number:
        return levels[int(chances[zone].cumsum().searchsorted(share - 1e-9))]

    strategic = np.flatnonzero(fleet.strategic)
    strategies = {fleet.gencos[genco]: [MixedStrategy(1.0, [])] for genco in strategic}
    for player, mixture in enumerate(exact.mixtures):
        strategies[fleet.gencos[game.genco[player]]] = [
            MixedStrategy(chance, _offers(fleet, game, player, curve))
            for curve, chance in mixture.items()
        ]
    prices = {zone: float(of_zone @ np.array(levels)) for zone, of_zone in chances.items()}
    return MixedRecord(
        prices={zone: _rounded(price, price) for zone, price in prices.items()},
        price_quantiles={zone: [quantile(zone, share) for share in QUANTILES] for zone in chances},
        price_distribution={
            zone: [[levels[at], float(of_zone[at])] for at in np.flatnonzero(of_zone)]
            for zone, of_zone in chances.items()
        },
        payment=money(outcome.payment),
        consumer_loss=money(outcome.consumer_loss),
        congestion_rent=money(outcome.rent),
        profit=dict(zip(fleet.gencos, map(money, outcome.profit), strict=True)),
        regret={
            fleet.gencos[g]: money(exact.regret[g] * float(game.price_step)) for g in strategic
        },
        relative_regret=round(exact.relative_regret, DIGITS),
        strategies=strategies,
    )


def _offers(fleet: Fleet, game: MixedGame, player: int, curve: Curve) -> list[ZonalOffer]:
    """Return the raised blocks. One with nothing free follows its owner's cheaper ones."""
    hour, scale, tranches = game.market.hour, fleet.scale, game.tranches[player]
    genco, offers = game.genco[player], []
    for number, block in enumerate(np.flatnonzero(hour.owner == genco), 1):
        zone, cost = hour.zone[block], int(hour.cost[block])
        no_dearer = (tranches.zone == zone) & (tranches.cost <= game.in_steps(hour.cost[block]))
        if not no_dearer.any():
            continue
        if (price := int(np.array(curve)[no_dearer].max()) * game.price_step) > cost:
            terms = scale.quantity(int(hour.capacity[block])), scale.price(cost)
            offer = ZonalOffer(fleet.gencos[genco], number, *terms, plain(price / scale.per_price))
            offers.append(offer.of(fleet.units[block]).within(fleet.zones[zone]))
    return offers


def _rounded(value: float, size: float) -> float:
    return round(float(value), DIGITS - 1 - floor(log10(abs(size) or 1))) + 0.0  # never -0.0
