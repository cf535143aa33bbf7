"""A test for each way in which CP-SAT goes wrong silently."""

import signal
from fractions import Fraction
from itertools import product

import pytest
from ortools.sat.python import cp_model

import cpmarket
from cpmarket.core.scale import LARGEST_PRODUCT, choose_scale
from cpmarket.search.distributors import Distributor, Variable
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions, new_solver, solve_once


def free(count, top=1):
    model = cp_model.CpModel()
    return model, [model.new_int_var(0, top, "") for _ in range(count)]


def solutions(problem, run=None):
    run, found = run or Run(), []

    def keep(values):
        found.append(tuple(values))
        run.found()

    enumerate_solutions(run, problem, keep)
    return found


@pytest.mark.parametrize("tuning", [Tuning(), Tuning(True, True, True, True)])
def test_each_solution_comes_once_under_any_tuning(tuning):
    model, x = free(5, 2)
    model.add(sum(x[:4]) <= 3)
    run = Run()
    expected = [values for values in product(range(3), repeat=5) if sum(values[:4]) <= 3]
    assert sorted(solutions(Problem(model, tuning=tuning), run)) == expected
    assert run.stopped is None
    assert new_solver(tuning).parameters.num_workers == 1


@pytest.mark.parametrize("value", ["min", "max", "lower-half", "upper-half"])
def test_a_distributor_sets_the_order(value):
    model, x = free(2, 3)
    family = {"x": [Variable(each.index, str(each.index)) for each in x]}
    second_first = Distributor("x", key=lambda v: -int(v.name), value=value)
    found = solutions(Problem(model, family, [second_first]))
    rising = value in ("min", "lower-half")
    assert found == sorted(found, key=lambda values: values[::-1], reverse=not rising)
    assert len(found) == 16


def test_a_model_with_an_objective_is_not_enumerated():
    model, x = free(2)
    model.maximize(x[0])
    with pytest.raises(ValueError, match="objective"):
        solutions(Problem(model))


def test_an_optimum_is_exact_beyond_the_precision_of_a_float():
    model, x = free(3)
    model.add(sum(x) == 1)
    model.maximize(2**56 * x[0] + (2**56 + 1) * x[1] + (2**56 - 1) * x[2])
    answer = solve_once(Run(), Problem(model))
    assert (answer.values, answer.proved) == ([0, 1, 0], True)


def test_an_infeasible_model_is_complete_and_has_no_values():
    model, x = free(1)
    model.add(x[0] >= 2)
    run = Run()
    answer = solve_once(run, Problem(model))
    assert (answer.values, answer.proved, run.stopped) == (None, True, None)


def test_an_invalid_model_raises():
    model, x = free(2, 2**61)
    model.add(8 * x[0] + 8 * x[1] >= 1)
    with pytest.raises(RuntimeError, match="overflow"):
        solutions(Problem(model))


def test_scaling_gives_python_integers_that_fit():
    prices, quantities = [Fraction("65.49923817263"), Fraction(3000)], [Fraction("75702.1234567")]
    scale = choose_scale(prices, quantities)
    product = scale.to_price(prices[1]) * scale.to_quantity(quantities[0])
    assert type(product) is int
    assert LARGEST_PRODUCT / 10 < product <= LARGEST_PRODUCT
    assert len(scale.notes) == 2


def test_a_limit_stops_at_that_count():
    run = Run(limit=7)
    assert len(solutions(Problem(free(60)[0]), run)) == 7
    assert run.stopped == "limit"


def test_a_time_limit_is_never_complete():
    run = Run(time_limit=0.1)
    solutions(Problem(free(60)[0]), run)
    assert run.stopped == "time-limit"


def test_ctrl_c_keeps_what_was_found():
    def interrupt(_):
        run.found()
        if run.count == 5:
            signal.raise_signal(signal.SIGINT)

    with Run() as run:
        enumerate_solutions(run, Problem(free(60)[0]), interrupt)
    assert run.stopped == "interrupt"
    assert run.count >= 5
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_error_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        cpmarket.solve("paper", on_found=lambda record: record.price / 0)


def test_the_counters_are_the_solvers_own():
    model, x = free(4, 3)
    model.add(sum(x) == 5)
    run = Run()
    solutions(Problem(model), run)
    solver = new_solver(Tuning())
    solver.parameters.enumerate_all_solutions = True
    assert solver.solve(model) == cp_model.OPTIMAL
    assert (run.counters.branches, run.counters.variables) == (solver.num_branches, 4)
