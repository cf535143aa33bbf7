"""Profits, prices and best replies under given mixtures, against a brute force."""

import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.zones.game.hour import ZonalHour
from cpmarket.models.zones.game.market import market_of
from cpmarket.models.zones.game.mixed.listing import MixedListing
from cpmarket.models.zones.game.mixed.outcome import expected
from tests.analysis.study.cases import with_stores
from tests.models.zones.markets import NO_EQUILIBRIUM, drawn, market
from tests.oracles.mixed import MixedMarket


def figures(data, mixtures, uniform=True):
    """The prices, profits, regrets and payment. A mixture is as the oracle has it."""
    fleet = fleet_of(cpmarket.load(data))
    zonal = market_of(ZonalHour(fleet.with_consumers(), 0))
    listing = MixedListing(fleet, 0, zonal, uniform)
    game, hour = listing.game, zonal.hour
    step = game.price_step / fleet.scale.per_price

    def curve(player, offers):
        its = np.flatnonzero((hour.owner == game.genco[player]) & (zonal.size > 0))
        by_tranche = {(hour.zone[i], hour.cost[i]): int(offers[i] / step) for i in its}
        return tuple(by_tranche[tranche] for tranche in sorted(by_tranche))

    own = [{} for _ in game.players]
    for player, genco in enumerate(game.genco):
        for chance, offers in mixtures[fleet.gencos[genco]]:
            key = curve(player, offers)
            own[player][key] = own[player].get(key, 0) + chance
    found, money = expected(game, own), float(step) / fleet.scale.per_quantity
    prices = (found.levels[0] + found.beyond(found.levels[0])) * float(step)
    return (
        dict(zip(fleet.zones, prices, strict=True)),
        dict(zip(fleet.gencos, found.profit * money, strict=False)),
        dict(zip(fleet.gencos, found.regret * money, strict=False)),
        listing.outcome(found).payment / fleet.scale.per_price / fleet.scale.per_quantity,
    )


def agree(case, oracle, draw):
    """Compare the figures under some drawn mixtures, and return those with our payment."""
    mixtures = {}
    for name in oracle.players:
        curves = draw.choices(list(oracle.choices(name, (0,))), k=draw.randint(1, 2))
        weights = [draw.randint(1, 3) for _ in curves]
        mixtures[name] = [(w / sum(weights), c) for w, c in zip(weights, curves, strict=True)]
    prices, profit, regret, payment = figures(case, mixtures, oracle.uniform)
    assert prices == pytest.approx({zone: oracle.price(mixtures, zone) for zone in oracle.zones})
    assert profit == pytest.approx({n: oracle.profit(mixtures, n) for n in profit}, abs=1e-6)
    for name in oracle.players:
        assert profit[name] + regret[name] == pytest.approx(oracle.best(mixtures, name), abs=1e-4)
    return mixtures, payment


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 2**32), st.booleans())
def test_prices_profits_and_best_replies_equal_brute_force(seed, uniform):
    """The markets have contracts, minimums, bids, imports and meshes, and offers often tie."""
    data = drawn(seed, zones=(1, 3), blocks=(3, 4), cap=3, contracts=seed % 2)
    oracle = MixedMarket(data, uniform)
    mixtures, payment = agree(data, oracle, random.Random(seed))
    if uniform and not any(cpmarket.clear(data).unserved.values()):
        assert payment == pytest.approx(oracle.payment(mixtures), abs=1e-6)


def hours_with_a_store(folder, draw):
    """Open a slack hour and a tight one. The store loses nothing, so its water value is whole."""
    zone, other = draw.sample(["N", "S"], 2)
    gencos = {
        "A": [("N", draw.randint(3, 5), 0)],
        "B": [("S", draw.randint(2, 4), draw.randint(1, 2))],
        "F": [(other, draw.randint(1, 3), 3)],
    }
    data = market({}, gencos, [("N", "S", draw.randint(1, 2))], cap=4)
    rows = [f"1,1,{draw.randint(0, 1)}", f"2,{draw.randint(2, 5)},{draw.randint(2, 5)}"]
    (folder / "hours.csv").write_text("\n".join(["time,N,S", *rows]))
    data |= {"zones": [{"name": "N"}, {"name": "S"}], "hours": str(folder / "hours.csv")}
    power = draw.randint(1, 2)
    store = (draw.choice("AB"), "Battery", power, draw.randint(1, 3), power, 1, 1, zone)
    return [cpmarket.load(with_stores(folder, data, store), hour=hour) for hour in ("1", "2")]


def as_the_oracle_reads(hour):
    """In an opened hour the store is one more block, and its charging is a bid."""
    gencos = {g.name: [(b.zone, b.capacity, int(b.cost)) for b in g.blocks] for g in hour.gencos}
    lines = [("N", "S", line.capacity) for line in hour.network.lines]
    bids = [{"zone": b.zone, "price": int(b.price), "quantity": b.quantity} for b in hour.bids]
    demand = {zone.name: zone.demand for zone in hour.zones}
    return market(demand, gencos, lines, int(hour.price_cap), demand_bids=bids)


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 2**32), st.booleans())
def test_with_a_store_they_equal_brute_force_too(tmp_path_factory, seed, uniform):
    draw = random.Random(seed)
    for hour in hours_with_a_store(tmp_path_factory.mktemp("store"), draw):
        agree(hour, MixedMarket(as_the_oracle_reads(hour), uniform), draw)


def test_two_zones_by_hand():
    """A sells 40 MW when it is lower and 20 when not, so just under 10 it earns 9 × 30 = 270."""
    mixtures = {"A": [(0.5, {0: 6}), (0.5, {0: 8})], "B": [(0.5, {1: 7}), (0.5, {1: 10})]}
    _, profit, regret, _ = figures(NO_EQUILIBRIUM, mixtures)
    assert profit == pytest.approx({"A": 205, "B": 155})
    assert regret == pytest.approx({"A": 65, "B": 25})


def test_equal_offers_of_equal_cost_share_pro_rata():
    """They share 40 MW as 10 to 30, at a margin of 4. A would sell 20 by undercutting."""
    data = market({"M": 40}, {"A": [("M", 20, 1)], "B": [("M", 60, 1)]})
    _, profit, regret, _ = figures(data, {"A": [(1, {0: 5})], "B": [(1, {1: 5})]})
    assert (profit, regret["A"]) == (pytest.approx({"A": 40, "B": 120}), pytest.approx(40))


def test_a_bid_shares_a_tie_with_a_block_of_its_cost():
    """When A asks 3, the last 10 MW at 5 are half F's and half the bid's: consumers buy 25 MW at 5.

    When A asks 7, all of the bid is given up, and they buy 20 MW at 7.
    """
    bids = [{"zone": "M", "price": 5, "quantity": 10}]
    data = market({"M": 30}, {"A": [("M", 20, 1)], "F": [("M", 10, 5)]}, demand_bids=bids)
    *_, payment = figures(data, {"A": [(0.5, {0: 3}), (0.5, {0: 7})]})
    assert payment == pytest.approx((125 + 140) / 2)


def agree_at_cost(case):
    pure, fleet = cpmarket.solve(case, engine="scan"), fleet_of(case)
    listing = MixedListing(fleet, 0, market_of(ZonalHour(fleet.with_consumers(), 0)))
    game, per_money = listing.game, fleet.scale.per_price * fleet.scale.per_quantity
    found = expected(game, [{game.at_cost(player): 1} for player in game.players])
    outcome, at_cost = listing.outcome(found), pure.competitive
    ours = [*outcome.profit, outcome.payment, outcome.rent, outcome.consumer_loss]
    theirs = [*at_cost.profit.values(), at_cost.payment, at_cost.congestion_rent, 0]
    assert np.array(ours) / per_money == pytest.approx(theirs, abs=1e-6)
    gains = found.regret[np.flatnonzero(fleet.strategic)] * float(game.price_step) / per_money
    assert gains == pytest.approx([reply.gain for reply in pure.unilateral.values()], abs=1e-6)


def test_with_a_store_offers_at_cost_give_the_pure_games_figures_and_gains():
    """In these hours the store charges, which is a bid but no consumer's, and then discharges."""
    week = cpmarket.load("mesh-week")
    store = {"genco": week.gencos[0].name, "zone": "City", "power": 90, "energy": 400}
    day = cpmarket.load(week, add=store, end=week.hours.labels[23])
    hours = [cpmarket.load(day, hour=hour) for hour in (4, 19)]
    assert [np.sign(sum(case.store_output.values())) for case in hours] == [-1, 1]
    for case in hours:
        agree_at_cost(case)
