"""`calibrate` on tiny cases whose observed prices come from known values."""

import os
import signal

import numpy as np
import pandas as pd
import pytest

import cpmarket
from cpmarket.analysis.calibration.pricing import Pricer

COSTS = np.arange(10, 110, 5)  # Twenty blocks of 10 MW. Those from 60 on burn gas.


def stack(demand, gas=1.0, share=1.0):
    """The competitive price by a walk up the merit order, which shares no code with the package."""
    costs = sorted(cost * gas if cost >= 60 else cost for cost in COSTS)
    return np.array([costs[int(np.ceil(mw / (10 * share))) - 1] for mw in demand], float)


def demand_of(steps):
    return np.random.default_rng(0).integers(500, 15_000, steps) / 100


def case_of(demand, observed, money=1, step="h"):
    times = pd.date_range("2025-01-06", periods=len(demand), freq=step)
    blocks = [
        {"capacity": 10, "cost": cost * money, "fuel": "gas" if cost >= 60 else "coal"}
        for cost in COSTS.tolist()
    ]
    return {
        "price_cap": 500 * money,
        "gencos": [{"name": f"G{at}", "blocks": blocks[at::4]} for at in range(4)],
        "hours": pd.DataFrame({"time": times, "demand": demand}),
        "observed_prices": pd.DataFrame({"time": times, "price": observed * money}),
    }


GAS = "cost_scale=gas=1:2"


def test_known_values_are_recovered():
    demand = demand_of(96)
    case = case_of(demand, stack(demand, gas=1.37, share=0.83))
    found = cpmarket.calibrate(case, [GAS, "availability_scale=0.75:1"])
    known = {"cost_scale=gas": 1.37, "availability_scale": 0.83}
    assert found.fitted == pytest.approx(known, abs=0.005)
    assert found.mae_before == pytest.approx(abs(stack(demand) - stack(demand, 1.37, 0.83)).mean())
    assert found.mae_held_out < 0.3
    assert (found.beats_constant, found.at_bound, found.stepped_back) == (True, [], [])


@pytest.mark.parametrize(
    ("days", "split_by", "days_of_a_part"), [(55, "days", 1), (56, "weeks", 7)]
)
def test_each_half_is_scored_by_the_values_of_the_other(days, split_by, days_of_a_part):
    """Gas is 1.2 times as dear in one half and 1.6 in the other, so each misses by all of that."""
    demand = demand_of(days * 2)
    odd = np.arange(days * 2) // (2 * days_of_a_part) % 2 == 0
    low, high = stack(demand, gas=1.2), stack(demand, gas=1.6)
    found = cpmarket.calibrate(case_of(demand, np.where(odd, low, high), step="12h"), GAS)
    assert found.split_by == split_by
    values = [half["cost_scale=gas"] for half in found.fitted_on_halves]
    assert values == pytest.approx([1.2, 1.6], abs=0.003)
    assert found.mae_held_out == pytest.approx((high - low).mean(), rel=0.02)
    assert found.mae_fitted < 0.55 * found.mae_held_out


def test_held_out_prices_do_not_move_the_fit():
    """With 900 hours the search thins each half, which must not let the other half in either."""
    demand, odd = demand_of(900), np.arange(900) // 24 % 2 == 0
    noisy = stack(demand, gas=1.3) + np.random.default_rng(1).integers(-9, 10, 900)
    one, other = (
        cpmarket.calibrate(case_of(demand, prices), GAS)
        for prices in (noisy, np.where(odd, noisy, 1.3 * noisy))
    )
    assert one.fitted_on_halves[0] == other.fitted_on_halves[0]
    assert one.fitted_on_halves[1] != other.fitted_on_halves[1]


def test_a_model_that_explains_nothing_is_told_so():
    """Prices that ignore demand are met better by their median than by any merit order."""
    observed = np.random.default_rng(2).integers(45, 56, 72)
    found = cpmarket.calibrate(case_of(demand_of(72), observed), GAS)
    assert found.mae_constant == pytest.approx(abs(observed - np.median(observed)).mean())
    assert (found.beats_constant, found.at_bound) == (False, ["cost_scale=gas"])
    assert "does worse than the constant" in str(found)
    assert "does worse than the constant" in found.case.origin.caveat


def test_the_fit_steps_back_from_a_cliff():
    """The least error needs little capacity, but under 0.75 the peak of 150 MW meets the cap.

    Noise makes the error uncertain enough to pay for a margin.
    """
    demand = np.tile([150, 149, *range(10, 110, 10)], 6) + 0.0
    noise = np.random.default_rng(3).integers(-40, 41, len(demand))
    observed = np.minimum(stack(np.minimum(demand, 140), share=0.7) + noise, 140)
    found = cpmarket.calibrate(case_of(demand, observed), "availability_scale=0.6:1")
    assert found.stepped_back == ["availability_scale"]
    assert 0.76 <= found.fitted["availability_scale"] <= 0.82


def test_a_value_that_no_price_depends_on_is_named():
    """Demand never reaches a gas plant."""
    demand = demand_of(48) / 2
    found = cpmarket.calibrate(case_of(demand, stack(demand)), GAS)
    assert found.undetermined == ["cost_scale=gas"]


def test_every_nth_hour_with_a_price_counts():
    demand = demand_of(96)
    observed = np.where(np.arange(96) % 5, 400, stack(demand, gas=1.5))
    observed[10] = np.nan
    found = cpmarket.calibrate(case_of(demand, observed), GAS, every=5)
    assert (found.hours, found.fitted, found.mae_fitted) == (19, {"cost_scale=gas": 1.5}, 0)
    assert list(found.prices.fitted) == list(found.prices.observed)


def test_one_day_has_no_held_out_error():
    demand = demand_of(24)
    found = cpmarket.calibrate(case_of(demand, stack(demand, gas=1.5)), GAS)
    assert (found.complete, found.mae_held_out, found.beats_constant) == (True, None, None)
    assert "untested" in str(found)


def test_the_answer_repeats_and_follows_the_unit_of_money():
    demand = demand_of(72)
    observed = stack(demand, gas=1.3) + np.random.default_rng(4).integers(-5, 6, 72)
    one, again, scaled = (cpmarket.calibrate(case_of(demand, observed, m), GAS) for m in (1, 1, 64))
    assert one.to_dict() == again.to_dict()
    assert scaled.fitted == one.fitted
    assert scaled.mae_held_out == pytest.approx(64 * one.mae_held_out)


def test_contracts_are_recovered_from_the_highest_equilibrium():
    demand = demand_of(48)
    paid = cpmarket.study(case_of(demand, demand), cover=0.6).hours.max_price.to_numpy()
    found = cpmarket.calibrate(case_of(demand, paid), "cover=0:1", price="highest")
    assert found.fitted["cover"] == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize(("after", "knows_error"), [(5, False), (45, True)])
def test_ctrl_c_gives_the_best_values_so_far(monkeypatch, tmp_path, after, knows_error):
    """A long sample is thinned at first, so an early stop has no error on all of it."""
    demand, calls, prices = demand_of(480), [], Pricer.prices

    def interrupting(*arguments):
        calls.append(1)
        if len(calls) == after:
            os.kill(os.getpid(), signal.SIGINT)
        return prices(*arguments)

    monkeypatch.setattr(Pricer, "prices", interrupting)
    found = cpmarket.calibrate(case_of(demand, stack(demand, gas=1.8)), GAS)
    assert len(calls) == after
    assert (found.complete, found.stopped, found.mae_held_out) == (False, "interrupt", None)
    assert (found.mae_fitted is not None) == knows_error
    assert found.fitted["cost_scale=gas"] == pytest.approx(1.8, abs=0.05)
    assert "INCOMPLETE" in str(found)
    cpmarket.save(found, tmp_path / "fit.html")
    assert "Incomplete." in (tmp_path / "fit.html").read_text("utf-8")
