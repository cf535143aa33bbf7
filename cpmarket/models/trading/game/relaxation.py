"""A model in which the commonest buyers are split bounds the second stage's welfare.

Buyers who share an ask can be arranged in countless ways, and the exact model may refute each in
turn for one reason: what a trader offers at that ask and does not sell must be a sum of whole
demands too. This model keeps that reason and drops the arrangements.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, Domain, LinearExpr, LinearExprT

from cpmarket.families.bilateral.game.program import Program, Route, sums_up_to
from cpmarket.models.trading.game.offers import Tier, TraderOffer
from cpmarket.search.solver import StoppableModel

FEWEST_SPLIT = 6  # routes of a tier; fewer have few arrangements
MOST_LOAD = 10_000  # of a tier that is split, since its domains list its loads

Sold = dict[Route, LinearExprT]


def relaxed(program: Program, offers: Sequence[TraderOffer]) -> tuple[CpModel, LinearExpr] | None:
    """Return the model and its welfare, if every offer is tabulated and some tier is split."""
    offers = [offer for offer in offers if offer.tiers]
    if not offers or not all(offer.tabulated for offer in offers):
        return None
    asks = offers[0].program.pays
    [(commonest, _)] = Counter(asks[buyer] for buyer in program.buyers).most_common(1)

    def is_split(tier: Tier) -> bool:
        modest = len(tier.routes) >= FEWEST_SPLIT and tier.most <= MOST_LOAD
        return modest and asks[tier.routes[0].buyer] == commonest

    if not any(is_split(tier) for offer in offers for tier in offer.tiers):
        return None
    model = StoppableModel()
    sold: Sold = {}
    for offer in offers:
        loads = []
        for tier in offer.tiers:
            post = _split if is_split(tier) else _whole
            loads.append(post(model, program, tier, sold))
        _offer_is_best(model, offer, loads)
    return model, _welfare(model, program, sold)


def _whole(model: CpModel, program: Program, tier: Tier, sold: Sold) -> LinearExprT:
    """Add the tier's routes to `sold`, and return the load that is offered on them."""
    demands = [program.demands[route.buyer] for route in tier.routes]
    offered = [model.new_bool_var("") for _ in demands]
    for route, demand, is_offered in zip(tier.routes, demands, offered, strict=True):
        taken = model.new_bool_var("")
        model.add_implication(taken, is_offered)
        sold[route] = demand * taken
    load = LinearExpr.weighted_sum(offered, demands)
    model.add(load <= tier.most)
    return load


def _split(model: CpModel, program: Program, tier: Tier, sold: Sold) -> LinearExprT:
    """Do as `_whole` does, but only the totals offered, sold and unsold are of whole demands."""
    demands = [program.demands[route.buyer] for route in tier.routes]
    sums = Domain.from_values(sums_up_to(demands, tier.most))
    load, sales, unsold = (model.new_int_var_from_domain(sums, "") for _ in range(3))
    parts = [model.new_int_var(0, demand, "") for demand in demands]
    model.add(sales == LinearExpr.sum(parts))
    model.add(load == sales + unsold)
    sold.update(zip(tier.routes, parts, strict=True))
    return load


def _offer_is_best(model: CpModel, offer: TraderOffer, loads: Sequence[LinearExprT]) -> None:
    program, seller = offer.program, offer.program.routes[0].seller
    margins = [program.pays[t.routes[0].buyer] - program.charges[seller] for t in offer.tiers]
    model.add(LinearExpr.sum(loads) <= program.capacities[seller])
    model.add(LinearExpr.weighted_sum(loads, margins) == program.surplus(offer.best))


def _welfare(model: CpModel, program: Program, sold: Sold) -> LinearExpr:
    """Return the welfare, split at the crossing price as `surplus` is."""
    by_buyer, by_seller = defaultdict(list), defaultdict(list)
    for route, quantity in sold.items():
        by_buyer[route.buyer].append(quantity)
        by_seller[route.seller].append(quantity)
    price = program.crossing
    sides = [(by_buyer[b], program.demands[b], program.pays[b] - price) for b in by_buyer]
    sides += [(by_seller[s], program.limits[s], price - program.charges[s]) for s in by_seller]
    totals = [model.new_int_var(0, most, "") for _, most, _ in sides]
    for total, (quantities, _, _) in zip(totals, sides, strict=True):
        model.add(total == LinearExpr.sum(quantities))
    return LinearExpr.weighted_sum(totals, [gain for _, _, gain in sides])
