from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.models.auction.case import Distribution
from cpmarket.models.auction.check import profits as checked
from cpmarket.models.auction.game.audit import audited
from cpmarket.models.auction.reader import generate
from tests.models.auction.cases import auction, small_auctions
from tests.oracles.auction import pure_outcome, simulate


def figures_of(case, offers):
    price, earnings = checked.recomputed(case, offers)
    profits, gains, best_prices = zip(*earnings, strict=True)
    return SimpleNamespace(
        expected_price=price, profits=profits, gains=gains, best_prices=best_prices
    )


@settings(max_examples=100)
@given(small_auctions(), st.data())
def test_any_pure_profile_agrees_with_playing_every_order(data, extra):
    case = cpmarket.load(data)
    prices = [Fraction(extra.draw(st.integers(genco["cost"], 4))) for genco in data["gencos"]]
    figures = figures_of(case, [Distribution.certain(price, case.price_cap) for price in prices])
    price, profits, gains = pure_outcome(data, prices)
    assert figures.expected_price == pytest.approx(price, abs=1e-9)
    assert figures.profits == pytest.approx(profits, abs=1e-8)
    assert figures.gains == pytest.approx(gains, abs=1e-8)


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid"])
def test_ramps_gaps_jumps_and_atoms_agree_with_a_simulation(pricing):
    """A and B tie at 5 and at the cap at equal cost; C is cheaper, and wins those ties."""
    data = auction([(1, 1, 2), (2, 1), (3, 0)], {0: 0.1, 2: 0.3, 5: 0.4, 8: 0.2}, 10, pricing)
    offers = [
        Distribution([1, 3, 5, 5], [0, 0.3, 0.3, 0.7], 0.3),
        Distribution([2, 5, 5, 9], [0, 0.2, 0.5, 0.8], 0.2),
        Distribution([0, 5, 5], [0, 0.4, 0.6], 0.4),
    ]
    figures = figures_of(cpmarket.load(data), offers)
    price, profits = simulate(data, offers, 200_000, seed=1)
    assert figures.expected_price == pytest.approx(price, rel=0.01)
    assert figures.profits == pytest.approx(profits, rel=0.01)
    for entry, best_price in enumerate(figures.best_prices):
        best = figures.profits[entry] + figures.gains[entry]
        tried = [
            simulate(data, offers, 20_000, seed=2, deviation=(entry, at))[1][entry]
            for at in (best_price - 1e-9, *np.linspace(1, 10, 7))
        ]
        assert tried[0] == pytest.approx(best, rel=0.03)
        assert max(tried) < 1.03 * best


def test_firms_are_weighed_as_one_only_if_cost_capacity_and_offers_agree(monkeypatch):
    weighed, demand_left = set(), checked.demand_left

    def recording(case, firms, ahead):
        weighed.add(tuple(firm.count for firm in firms))
        return demand_left(case, firms, ahead)

    monkeypatch.setattr(checked, "demand_left", recording)
    data = auction([(1, 1), (2, 1), (1, 0), (1, 1), (1, 1)], {2: 0.5, 4: 0.5}, 4)
    prices = [Fraction(price) for price in (2, 2, 2, 3, 2)]
    figures = figures_of(cpmarket.load(data), [Distribution.certain(price, 4) for price in prices])
    _, profits, gains = pure_outcome(data, prices)
    assert weighed == {(2, 1, 1, 1)}
    assert figures.profits == pytest.approx(profits, abs=1e-8)
    assert figures.gains == pytest.approx(gains, abs=1e-8)


def test_a_best_reply_between_the_points_is_found():
    """Against an even spread, p earns p (1 − p). That is 1/4 at its peak, and 1/6 on average."""
    case = cpmarket.load(auction([(1, 0, 2)], 1, pricing="pay-as-bid"))
    figures = figures_of(case, [Distribution([0, 0.37, 1], [0, 0.37, 1], 0)])
    assert figures.profits == pytest.approx([1 / 6], abs=1e-12)
    assert figures.best_prices == pytest.approx([1 / 2], abs=1e-9)
    assert figures.gains == pytest.approx([1 / 12], abs=1e-12)
    assert figures.expected_price == pytest.approx(1 / 3, abs=1e-12)


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid"])
def test_the_searchs_audit_agrees_on_sixty_firms_with_atoms(pricing):
    case = cpmarket.load({**generate(60, 2), "pricing": pricing})
    cap = float(case.price_cap)
    offers = [
        Distribution([float(firm.cost), 70, cap], [0, 0.1 * (1 + entry % 3), 0.7], 0.3)
        for entry, firm in enumerate(case.gencos)
    ]
    ours, theirs = figures_of(case, offers), audited(case, offers)
    assert ours.expected_price == pytest.approx(theirs.expected_price, abs=1e-8 * cap)
    assert ours.profits == pytest.approx(theirs.profits, abs=1e-8 * case.stake)
    assert ours.gains == pytest.approx(theirs.gains, abs=1e-8 * case.stake)
