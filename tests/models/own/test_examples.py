"""Each example, and the merit order, equals a brute force."""

from functools import partial
from itertools import product

from hypothesis import given, settings, strategies as st
from ortools.sat.python import cp_model

import cpmarket
from examples import block_bids, cournot, paper_on_a_tick, start_costs
from tests.oracles import own as oracle


def assert_equals_the_brute_force(game, strategies, settle):
    result = cpmarket.solve(game, profiles=True)
    found = {
        tuple(tuple(own.values()) for own in each.choices.values()): (
            each.outcome["price"],
            list(each.payoff.values()),
        )
        for each in result.equilibria
    }
    assert found == oracle.equilibria([list(own) for own in strategies], settle)
    assert found
    assert result.complete
    assert result.assumption_proved
    return result


def settle_starts(game, profile):
    fleets = zip(game.units.values(), profile, strict=True)
    units = [
        (at, *unit)
        for at, (own, started) in enumerate(fleets)
        for unit, on in zip(own, started, strict=True)
        if on
    ]
    blocks = [(size, cost) for _, size, cost, _ in units] + game.takers
    sizes, costs = zip(*blocks, strict=True)
    price, dispatch = oracle.merit_order(costs, sizes, game.demand, game.cap)
    profits = [0, 0, 0]
    for (at, _, cost, start), runs in zip(units, dispatch, strict=False):
        profits[at] += (price - cost) * runs - start
    return price, profits


UNIT = st.tuples(st.integers(1, 6), st.integers(0, 9), st.integers(1, 12))


@settings(max_examples=15)
@given(st.lists(UNIT, min_size=10, max_size=10), st.integers(8, 30))
def test_drawn_start_costs(units, demand):
    """With ten units the supply below a price is a long sum, which gets a variable of its own."""
    fleet = {"A": units[:4], "B": units[4:7], "C": units[7:]}
    game = start_costs.StartCosts(fleet, [(4, 3), (5, 10)], demand, cap=12)
    strategies = [list(product((0, 1), repeat=len(own))) for own in fleet.values()]
    expected = oracle.equilibria(strategies, partial(settle_starts, game))
    found = cpmarket.solve(game, profiles=True).equilibria
    profiles = [tuple(tuple(own.values()) for own in each.choices.values()) for each in found]
    assert sorted(profiles) == sorted(expected)


def test_start_costs():
    strategies = [product((0, 1), repeat=4) for _ in range(3)]
    settle = partial(settle_starts, start_costs.game)
    result = assert_equals_the_brute_force(start_costs.game, strategies, settle)
    assert [(each.outcome["price"], *each.payoff.values()) for each in result.equilibria] == [
        (80, 11420, 11820, 22620),
        (80, 11740, 12070, 16920),
        (80, 15940, 11820, 16960),
    ]


def test_cournot():
    costs = [[cost for size, cost in own for _ in range(size)] for own in cournot.BLOCKS.values()]

    def settle(profile):
        price = max(0, 120 - 2 * sum(output for (output,) in profile))
        pairs = zip(profile, costs, strict=True)
        return price, [price * output - sum(own[:output]) for (output,), own in pairs]

    strategies = [product(range(len(own) + 1)) for own in costs]
    assert_equals_the_brute_force(cournot.game, strategies, settle)


def test_block_bids():
    blocks = list(block_bids.BLOCKS.values())

    def settle(profile):
        left, accepted = 100, []
        for at in sorted(range(3), key=profile.__getitem__):
            if blocks[at][0] <= left:
                left -= blocks[at][0]
                accepted.append(at)
        flexible = oracle.merit_order([5, 9], [20, 80], left, 10)[0] if left else 0
        price = max(flexible, *(profile[at][0] for at in accepted))
        margins = [size * (price - cost) for size, cost in blocks]
        return price, [margin if at in accepted else 0 for at, margin in enumerate(margins)]

    strategies = [product(range(cost, 11)) for _, cost in blocks]
    assert_equals_the_brute_force(block_bids.game, strategies, settle)


def test_a_small_market_on_a_tick():
    game = paper_on_a_tick.OnATick({"A": [(4, 1), (3, 3)], "B": [(5, 2), (2, 4)]}, 8, 6)

    def settle(profile):
        (a1, a2), (b1, b2) = profile
        price, runs = oracle.merit_order([a1, b1, a2, b2], [4, 5, 3, 2], 8, 6)
        earned = [(price - cost) * each for cost, each in enumerate(runs, 1)]
        return price, [earned[0] + earned[2], earned[1] + earned[3]]

    offers = [product(range(1, 7), range(3, 7)), product(range(2, 7), range(4, 7))]
    strategies = [[pair for pair in own if pair[0] <= pair[1]] for own in offers]
    assert_equals_the_brute_force(game, strategies, settle)


def test_the_papers_market_has_the_outcomes_of_the_built_in_tick_game():
    result = cpmarket.solve(paper_on_a_tick.game)
    built_in = cpmarket.solve("paper", tick=1).equilibria
    assert result.complete
    assert {(each.outcome["price"], *each.payoff.values()) for each in result.equilibria} == {
        (each.price, *each.profit.values()) for each in built_in
    }


BLOCK = st.tuples(st.integers(-2, 6), st.integers(0, 4), st.booleans(), st.booleans())


@settings(max_examples=150)
@given(st.lists(BLOCK, max_size=4), st.integers(0, 10))
def test_merit_order_with_numbers_and_with_variables(blocks, demand):
    model = cp_model.CpModel()

    def stated(value, low, as_variable):
        if not as_variable:
            return value
        variable = model.new_int_var(low, 6, "")
        model.add(variable == value)
        return variable

    offers = [stated(offer, -2, varies) for offer, _, varies, _ in blocks]
    sizes = [stated(size, 0, varies) for _, size, _, varies in blocks]
    price, dispatch = cpmarket.merit_order(model, offers, sizes, demand, 5)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    expected = oracle.merit_order([b[0] for b in blocks], [b[1] for b in blocks], demand, 5)
    assert (solver.value(price), list(map(solver.value, dispatch))) == expected
