"""Games too large for a payoff table, in which ranges of prices are ruled out whole."""

import random
from fractions import Fraction

import pytest

import cpmarket
from cpmarket.models.tick.check.replies import best_replies
from cpmarket.models.tick.check.rules import Rules
from cpmarket.models.tick.game import narrowing, stances, sweep
from tests.oracles import tick as oracle
from tests.oracles.tick_cases import PRICINGS, game, outcomes


def middling_game(seed, gencos, blocks):
    draw = random.Random(seed)
    sizes = draw.choice(((1, 2, 3, 5, 8, 13), (1, 2, 30, 50, 100), range(1, 40)))
    cap, dearest = draw.choice((15, 30)), draw.choice((6, 16, 30))
    portfolios = [
        [(draw.choice(sizes), Fraction(draw.randint(-4, dearest), 2)) for _ in range(blocks)]
        for _ in range(gencos)
    ]
    capacity = sum(capacity for portfolio in portfolios for capacity, _ in portfolio)
    demand, takers = draw.randint(capacity // 3, capacity), draw.choice(("", "", "A"))
    return game(demand, cap, *portfolios, pricing=PRICINGS[seed % 4 == 3], takers=takers)


def relax_every_range(monkeypatch):
    begin = sweep.Sweep.contests

    class Every(set):
        def __contains__(self, _):
            return True

    def contests(self):
        self._barren = Every()
        return begin(self)

    monkeypatch.setattr(sweep.Sweep, "contests", contests)


@pytest.mark.parametrize("seed", range(16))
def test_outcomes_are_those_of_the_lowest_profiles_that_verify_accepts(seed, monkeypatch):
    case = middling_game(seed, gencos=4, blocks=2)
    rules = Rules(cpmarket.load(case))

    def is_equilibrium(profile):
        portfolios = [
            [o._replace(price=p * rules.tick) for o, p in zip(portfolio, prices, strict=True)]
            for portfolio, prices in zip(rules.lowest, profile, strict=True)
        ]
        return not any(reply.gain for reply in best_replies(rules, portfolios))

    stable = filter(is_equilibrium, set(oracle.lowest_profiles(case)))
    expected = sorted({oracle.clear(case, profile) for profile in stable})
    assert outcomes(cpmarket.solve(case)) == expected
    relax_every_range(monkeypatch)
    assert outcomes(cpmarket.solve(case)) == expected


@pytest.mark.parametrize("seed", range(8))
def test_the_solver_finds_the_same_with_less_narrowing(seed, monkeypatch):
    case = middling_game(seed, gencos=6, blocks=3)
    narrowed = cpmarket.solve(case)
    monkeypatch.setattr(stances, "TRIAL_PRICES", 0)
    monkeypatch.setattr(narrowing, "MOST_SUBSET_BITS", -1)
    monkeypatch.setattr(sweep, "NARROWEST_RELAXATION", 1000)
    assert cpmarket.solve(case).equilibria == narrowed.equilibria
    assert cpmarket.verify(case, narrowed).ok


@pytest.mark.parametrize(("seed", "gencos", "tick", "count"), [(110, 6, 0.5, 10), (147, 7, 0.5, 3)])
def test_a_setter_that_sells_little_would_rather_undercut(seed, gencos, tick, count):
    """Here a deviation pays the setter at some of its possible sales, and not at others."""
    case = middling_game(seed, gencos, blocks=3) | {"tick": tick}
    result = cpmarket.solve(case)
    assert cpmarket.verify(case, result).ok
    assert len(result.equilibria) == count


def german_hour(data, hour, demand, pricing="uniform"):
    path = data / "fleets" / f"de-2019-{hour}.csv"
    return cpmarket.load(path, demand=demand, cap=3000, tick=0.01, pricing=pricing)


@pytest.mark.parametrize(
    ("hour", "demand", "lowest", "highest"),
    [("01-24T17", 75702, 3000, 3000), ("06-12T12", 67312, 38.51, 48.36), ("04-22T11", 47906, 0, 0)],
)
def test_the_range_of_prices_in_a_german_hour(data, hour, demand, lowest, highest):
    case = german_hour(data, hour, demand)
    first, top = cpmarket.solve(case, limit=10), cpmarket.solve(case, best="highest-price")
    assert (first.equilibria[0].price, top.equilibria[0].price) == (lowest, highest)
    assert cpmarket.verify(case, first).ok
    assert cpmarket.verify(case, top).ok


def test_a_german_summer_noon_has_no_pure_equilibrium_under_pay_as_bid(data):
    result = cpmarket.solve(german_hour(data, "06-12T12", 67312, "pay-as-bid"))
    assert (result.equilibria, result.complete) == ([], True)
