"""`verify` recomputes the figures and regrets of mixed records, and refutes forged ones."""

import random
from collections import Counter
from itertools import product
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.models.zones.check import draws
from tests.models.zones.markets import NO_EQUILIBRIUM, drawn, hedged, market
from tests.oracles.mixed import MixedMarket

SAVED = Path(__file__).parents[2] / "saved" / "1" / "mixed"


def curves(genco, *prices):
    offers = ([{"genco": genco, "block": 1, "price": price}] for price in prices)
    return [{"probability": 1 / len(prices), "offers": each} for each in offers]


def by_hand():
    """The lower offer sells 40 MW and the higher 20, and each zone's price is its own offer.

    A would earn 9 × 30 just under 10, and B 6 × 30 just under 8.
    """
    record = {
        "prices": {"N": 7, "S": 8.5},
        "price_quantiles": {"N": [6, 6, 8], "S": [7, 7, 10]},
        "price_distribution": {"N": [[6, 0.5], [8, 0.5]], "S": [[7, 0.5], [10, 0.5]]},
        "payment": 465,
        "consumer_loss": 375,
        "congestion_rent": 20,
        "profit": {"A": 205, "B": 155},
        "regret": {"A": 65, "B": 25},
        "relative_regret": 65 / 205,
        "strategies": {"A": curves("A", 6, 8), "B": curves("B", 7, 10)},
    }
    return {"model": "zones", "equilibria": [], "mixed": [record], "mixed_search": {"regret": 0.4}}


def faults(verdict):
    return verdict.faults + [fault for check in verdict.checks for fault in check.faults]


def test_the_profile_by_hand_has_its_profits_and_regrets():
    verdict = cpmarket.verify(NO_EQUILIBRIUM, by_hand())
    assert faults(verdict) == []
    assert verdict.ok
    assert verdict.every_figure_checked
    assert [reply[:3] for reply in verdict.checks[0].deviations] == [("A", 205, 65), ("B", 155, 25)]


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        ("regret A", 64.999, "the regret of 'A' is stated as 64.999, but is 65"),
        ("regret", {"A": 65}, "the regret of 'B' is missing"),
        ("relative_regret", 0.01, "the relative regret is stated as 0.01, but is 0.317"),
        ("profit B", 156, "profit of 'B' is stated as 156.0, but is 155"),
        ("prices S", 8.5001, "price of 'S' is stated as 8.5001, but is 8.5"),
        ("payment", 464, "the payment is stated as 464.0, but is 465"),
        ("consumer_loss", 0, "the consumers' loss is stated as 0.0, but is 375"),
        ("congestion_rent", 0, "the congestion rent is stated as 0.0, but is 20"),
        ("price_quantiles N 1", 8, "50% quantile of the price in 'N' is stated as 8, but is 6"),
        ("price_quantiles", {}, "the price quantiles of 'N' is missing"),
        ("price_distribution N 0 1", 0.4, "probability of the price 6 in 'N' is stated as 0.4"),
        ("price_distribution N 0 0", 5, "probability of the price 5 in 'N' is stated as 0.5"),
        ("price_distribution N", [[6, 0.9], [6, 0.5], [8, 0.5]], "is not by rising price"),
        ("strategies A 0 probability", 0.500001, "total probability of 'A' is stated as 1.000001"),
        ("strategies A 0 probability", -0.5, "curve 1 of 'A': its probability is stated as -0.5"),
        ("strategies A", [], "the total probability of 'A' is stated as 0"),
        ("strategies", {"A": curves("A", 6)}, "the strategy of 'B' is missing"),
        ("strategies C", curves("A", 6), "the strategy names 'C'"),
        ("strategies A", curves("B", 6), "it offers block 1 of 'B', which is not its own"),
        ("strategies A 1 offers 0 price", 11, "expected a price from its cost 1 to the cap 10"),
        ("strategies A 1 offers 0 price", 9, "profit of 'A' is stated as 205.0, but is 220"),
        ("strategies A 1 offers 0 block", 2, "expected a block of 'A' from 1 to 1, got 2"),
        ("strategies A 1 offers 0 zone", "S", "the zone of block 1 of 'A' is stated as 'S'"),
        ("strategies A 1 offers 0 cost", 2, "cost of block 1 of 'A' is stated as 2"),
    ],
)
def test_a_forgery_is_refuted_by_name(path, value, fault):
    document = by_hand()
    *steps, last = (int(step) if step.isdigit() else step for step in path.split())
    place = document["mixed"][0]
    for step in steps:
        place = place[step]
    place[last] = value
    verdict = cpmarket.verify(NO_EQUILIBRIUM, document)
    assert not verdict.ok
    assert fault in "\n".join(faults(verdict))


@pytest.mark.parametrize(("effort", "bound"), [({"regret": 0.2}, 20), (None, 0)])
def test_a_true_regret_above_the_bound_is_no_equilibrium(effort, bound):
    """A's regret is 65/205. A result that states no bound has none to spare."""
    verdict = cpmarket.verify(NO_EQUILIBRIUM, by_hand() | {"mixed_search": effort})
    fault = f"the relative regret of 'A' is 31.71%, above the stated bound of {bound}%"
    assert (verdict.checks[0].nash, faults(verdict)[0]) == (False, fault)


def test_the_least_regret_is_refuted_or_said_to_be_unchecked():
    def verdict(least):
        effort = {"regret": 0.4, "least_regret": least}
        return cpmarket.verify(NO_EQUILIBRIUM, by_hand() | {"mixed_search": effort})

    assert "the least regret is stated as 0.35" in verdict(0.35).faults[0]
    assert verdict(0.1).ok
    assert not verdict(0.1).every_figure_checked
    assert verdict(65 / 205).ok
    assert verdict(65 / 205).every_figure_checked


def test_only_the_pure_list_is_called_complete():
    verdict = cpmarket.verify(NO_EQUILIBRIUM, by_hand() | {"complete": True})
    assert (verdict.completeness, verdict.scope) == ("confirmed", "for pure equilibria")
    assert "Other mixed equilibria may exist, so the range of these is no bound." in verdict.notes


def test_no_pure_list_is_confirmed_under_pay_as_bid():
    """The list is right under uniform pricing, and says nothing of the other rule."""
    case = market({"N": 30}, {"A": [("N", 20, 1)], "B": [("N", 20, 2)]})
    document = cpmarket.solve(case, engine="scan").to_dict()
    verdict = cpmarket.verify(case | {"pricing": "pay-as-bid"}, document)
    assert (verdict.checks, verdict.completeness) == ([], "unchecked")
    assert verdict.faults[0] == (
        "the pricing is stated as 'uniform', but is 'pay-as-bid'; "
        "give verify the same options as solve"
    )
    assert "cannot be confirmed" in verdict.faults[1]


def test_another_model_does_not_pass_a_mixed_list():
    document = cpmarket.solve("paper", engine="scan").to_dict() | {"mixed": by_hand()["mixed"]}
    with pytest.raises(cpmarket.CaseError, match="pool model has no such list"):
        cpmarket.verify("paper", document)


def test_a_record_that_is_too_large_is_refused_and_not_passed(monkeypatch):
    monkeypatch.setattr(draws, "MOST_COMBINATIONS", 3)
    with pytest.raises(cpmarket.CaseError, match="mixed, entry 1: cannot be checked"):
        cpmarket.verify(NO_EQUILIBRIUM, by_hand())


def brute_force(data, mixtures, uniform):
    """Return a record of the mixtures. Only rents and unserved demand are taken from `clear`."""
    oracle, at_prices = MixedMarket(data, uniform), MixedMarket(data)
    blocks = [(g["name"], n + 1) for g in data["gencos"] for n in range(len(g["blocks"]))]

    def offers(curve):
        return [
            {"genco": blocks[i][0], "block": blocks[i][1], "price": price}
            for i, price in curve.items()
        ]

    def whole(curve):
        """A block with nothing free to offer follows its owner's cheaper ones."""
        found = {}
        for (i, plant), (j, price) in product(enumerate(oracle.plants), curve.items()):
            if oracle.plants[j][:2] == plant[:2] and oracle.plants[j].cost <= plant.cost < price:
                found[i] = max(found.get(i, price), price)
        return found

    def to_consumers(prices):
        bought = {zone["name"]: max(zone["demand"], 0) for zone in data["zones"]}
        bids = [(p.flexible, prices[p.zone] - p.cost) for p in oracle.plants if p.genco is None]
        spared = sum(mw * max(above, 0) for mw, above in bids)
        return sum(mw * prices[zone] for zone, mw in bought.items()) - spared

    mean, chances = Counter(), {zone: Counter() for zone in oracle.zones}
    for chance, drawn_offers in oracle.draws(mixtures):
        rows = offers(whole({i: drawn_offers[i] for i, _ in oracle.raised(drawn_offers)}))
        cleared = cpmarket.clear(data, pd.DataFrame(rows) if rows else None)
        prices, output, profit = oracle.settle(drawn_offers)
        served = {z["name"]: z["demand"] - cleared.unserved[z["name"]] for z in data["zones"]}
        for i, plant in enumerate(oracle.plants):
            served[plant.zone] -= output[i] if plant.genco is None else 0
        payment = sum(float(max(mw, 0)) * prices[zone] for zone, mw in served.items())
        kept = sum(at_prices.settle(drawn_offers)[2].values()) - sum(profit.values())
        saved = 0 if uniform else kept + cleared.congestion_rent
        loss = to_consumers(prices) - to_consumers(oracle.competitive)
        mean["payment"] += chance * (payment - saved)
        mean["consumer_loss"] += chance * (loss - saved)
        mean["congestion_rent"] += chance * cleared.congestion_rent * uniform
        for zone, price in prices.items():
            chances[zone][price] += chance

    def quantile(of, share):
        return min(x for x in of if sum(p for y, p in of.items() if y <= x) > share - 1e-9)

    profit = {genco["name"]: oracle.profit(mixtures, genco["name"]) for genco in data["gencos"]}
    return dict(mean) | {
        "prices": {zone: oracle.price(mixtures, zone) for zone in oracle.zones},
        "price_distribution": {zone: sorted(of.items()) for zone, of in chances.items()},
        "price_quantiles": {
            zone: [quantile(of, share) for share in (0.05, 0.5, 0.95)]
            for zone, of in chances.items()
        },
        "profit": profit,
        "regret": {name: oracle.best(mixtures, name) - profit[name] for name in oracle.players},
        "relative_regret": 0,
        "strategies": {
            name: [{"probability": p, "offers": offers(whole(curve))} for p, curve in mixture]
            for name, mixture in mixtures.items()
        },
    }


def agree(data, seed, uniform):
    draw, oracle, mixtures = random.Random(seed), MixedMarket(data), {}
    for name in oracle.players:
        picked = draw.choices(list(oracle.choices(name, (0,))), k=draw.randint(1, 3))
        weights = [draw.randint(1, 3) for _ in picked]
        mixtures[name] = [(w / sum(weights), c) for w, c in zip(weights, picked, strict=True)]
    record = brute_force(data, mixtures, uniform)
    case = data if uniform else data | {"pricing": "pay-as-bid"}
    verdict = cpmarket.verify(case, {"model": "zones", "equilibria": [], "mixed": [record]})
    # The brute force undercuts by a hair of its own, so its regrets are right only to that.
    assert [fault for fault in faults(verdict) if "regret" not in fault] == []
    regrets = {reply.genco: reply.gain for reply in verdict.checks[0].deviations}
    assert regrets == pytest.approx(record["regret"], abs=1e-5)


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 2**32), st.booleans())
def test_figures_and_regrets_equal_brute_force(seed, uniform):
    """The markets have contracts, minimums, bids, imports and meshes, and offers often tie."""
    data = drawn(seed, zones=(1, 3), blocks=(3, 4), cap=3, contracts=seed % 2)
    agree(data if seed % 3 else hedged(seed), seed, uniform)


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid"])
def test_the_records_of_the_search_are_confirmed(pricing):
    result = cpmarket.solve(NO_EQUILIBRIUM, pricing=pricing, mixed=True, engine="scan", starts=2)
    verdict = cpmarket.verify(NO_EQUILIBRIUM, result)
    assert faults(verdict) == []
    assert verdict.ok
    assert len(verdict.checks) == len(result.mixed) > 0


def test_a_tie_across_a_full_line_is_shared_as_far_as_the_line_allows():
    """Equal shares would be 10 MW each, but N can use only 2 and export 3, so B sells 15."""
    data = market({"N": 2, "S": 18}, {"A": [("N", 20, 1)], "B": [("S", 20, 1)]}, [("N", "S", 3)])
    record = brute_force(data, {"A": [(1, {0: 5})], "B": [(1, {1: 5})]}, uniform=True)
    verdict = cpmarket.verify(data, {"equilibria": [], "mixed": [record]})
    assert [reply.profit for reply in verdict.checks[0].deviations] == [4 * 5, 4 * 15]


def test_a_saved_result_with_a_store_opens_and_verifies():
    """In its hour a store bids to charge, and there are a bid, a contract and a minimum."""
    verdict = cpmarket.verify(SAVED / "store.toml", SAVED / "store.json")
    assert faults(verdict) == []
    assert verdict.ok
    assert verdict.checks[0].label.startswith("Mixed equilibrium 1")
