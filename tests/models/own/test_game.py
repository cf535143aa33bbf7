"""A game of one's own gives the list of a brute force, or is refused with a cause."""

import json
import signal
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket import CaseError, Distributor
from tests.oracles import own as oracle

SAVED = Path(__file__).parents[2] / "saved" / "1" / "own"


class Cournot(cpmarket.Game):
    """Against 7, 8 or 9 the best replies are 8 or 9, 8, and 7 or 8. So the outputs sum to 16."""

    players = ("A", "B")

    def __init__(self, rule=lambda model, a, b: {}, most=12, bound=None, scale=1):
        self.rule, self.most, self.bound, self.scale = rule, most, bound or 2 * most**2, scale

    def choose(self, model, player):
        return {"output": model.new_int_var(0, self.most, "output")}

    def clear(self, model, choices):
        a, b = (own["output"] for own in choices.values())
        more = self.rule(model, a, b)
        return {"price": 2 * self.most - a - b} | (more if isinstance(more, dict) else {})

    def payoff(self, model, choices, outcome, player):
        revenue = model.new_int_var(0, self.bound, "revenue")
        model.add_multiplication_equality(revenue, choices[player]["output"], outcome["price"])
        return revenue * self.scale


def outputs(records):
    return [each.choices["A"]["output"] for each in records]


class Drawn(cpmarket.Game):
    """Each player picks x and y. The price is stated in one of several ways that mean the same."""

    def __init__(self, weights, way):
        self.players, self.weights, self.way = list("ABC"[: len(weights)]), weights, way

    def choose(self, model, player):
        x, y = model.new_int_var(-1, 1, "x"), model.new_bool_var("y")
        model.add(x + y <= 1)
        if self.way == "free":
            model.new_bool_var("unused")
        return {"x": x, "y": y, "fixed": model.new_constant(1)}

    def clear(self, model, choices):
        if self.way == "late":  # The price is made before the variable that it follows from.
            price = model.new_int_var(0, 3, "price")
        total = model.new_int_var(-3, 3, "total")
        model.add(total == sum(own["x"] for own in choices.values()))
        if self.way != "late":
            price = model.new_int_var(0, 3, "price")
        if self.way == "table":
            model.add_allowed_assignments([total, price], [(t, max(t, 0)) for t in range(-3, 4)])
        elif self.way == "element":
            model.add_element(total + 3, [0, 0, 0, 0, 1, 2, 3], price)
        elif self.way == "free":  # At 0 the Boolean is open, which changes nothing.
            above = model.new_bool_var("")
            model.add(price == total).only_enforce_if(above)
            model.add(price == 0).only_enforce_if(~above)
            model.add(total <= 0).only_enforce_if(~above)
        else:
            model.add_max_equality(price, [total, 0])
        return {"price": price}

    def payoff(self, model, choices, outcome, player):
        at = self.players.index(player)
        own, rival = choices[player], choices[self.players[at - 1]]
        sales, both = model.new_int_var(-3, 3, ""), model.new_bool_var("")
        model.add_multiplication_equality(sales, own["x"], outcome["price"])
        model.add_multiplication_equality(both, own["y"], rival["y"])
        terms = (sales, both, own["x"], own["y"], rival["x"])
        return sum(w * term for w, term in zip(self.weights[at], terms, strict=True))

    def settle(self, profile):
        price, payoffs = max(0, sum(own[0] for own in profile)), []
        for at, (x, y, _) in enumerate(profile):
            terms = (x * price, y * profile[at - 1][1], x, y, profile[at - 1][0])
            payoffs.append(sum(w * t for w, t in zip(self.weights[at], terms, strict=True)))
        return price, tuple(payoffs)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(*[st.integers(-3, 3)] * 5), min_size=1, max_size=3),
    st.sampled_from(["max", "late", "table", "element", "free"]),
)
def test_drawn_games_equal_a_brute_force(weights, way):
    game = Drawn(weights, way)
    options = [(x, y, 1) for x in (-1, 0, 1) for y in (0, 1) if x + y <= 1]
    expected = oracle.equilibria([options] * len(weights), game.settle)

    def figures(result):
        return [(e.outcome["price"], tuple(e.payoff.values())) for e in result.equilibria]

    every, once = cpmarket.solve(game, profiles=True), cpmarket.solve(game)
    profiles = [tuple(tuple(c.values()) for c in e.choices.values()) for e in every.equilibria]
    assert sorted(zip(profiles, figures(every), strict=True)) == sorted(expected.items())
    assert figures(once) == sorted(set(expected.values()))
    assert once.complete
    assert once.assumption_proved
    assert cpmarket.verify(game, once).completeness == "confirmed"
    best = [sum(payoffs) for _, payoffs in figures(cpmarket.solve(game, best="highest-payoff"))]
    assert best == sorted(sum(payoffs) for _, payoffs in expected.values())[-1:]
    lowest = [price for price, _ in figures(cpmarket.solve(game, best="lowest-price"))]
    assert lowest == sorted(price for price, _ in expected.values())[:1]


class Votes(cpmarket.Game):
    """Two players set four dials each. A weighted sum of all eight decides what the dials earn."""

    players = ("A", "B")

    def __init__(self, weights, threshold):
        self.weights, self.threshold = weights, threshold

    def choose(self, model, player):
        return {f"dial {at}": model.new_int_var(-(at == 0), 1, "") for at in range(4)}

    def clear(self, model, choices):
        dials = [dial for own in choices.values() for dial in own.values()]
        total = sum(weight * dial for weight, dial in zip(self.weights, dials, strict=True))
        passes = model.new_bool_var("passes")
        model.add(total >= self.threshold).only_enforce_if(passes)
        model.add(self.threshold > total).only_enforce_if(~passes)
        return {"passes": passes}

    def payoff(self, model, choices, outcome, player):
        return {"A": 5, "B": -3}[player] * outcome["passes"] - sum(choices[player].values())

    def settle(self, profile):
        total = sum(w * dial for w, dial in zip(self.weights, sum(profile, ()), strict=True))
        passes = total >= self.threshold
        return passes, (5 * passes - sum(profile[0]), -3 * passes - sum(profile[1]))


@settings(max_examples=25)
@given(st.lists(st.integers(-4, 4).filter(bool), min_size=8, max_size=8), st.integers(-5, 5))
def test_a_long_sum_of_choices_may_have_any_signs(weights, threshold):
    game, options = Votes(weights, threshold), list(product((-1, 0, 1), *[(0, 1)] * 3))
    found = cpmarket.solve(game, profiles=True).equilibria
    profiles = [tuple(tuple(own.values()) for own in each.choices.values()) for each in found]
    assert sorted(profiles) == sorted(oracle.equilibria([options] * 2, game.settle))


def test_a_long_sum_may_have_terms_that_are_huge_but_cancel():
    """Each dial costs 1. With all at their lowest the sum is 0, and A gains 5 by raising one."""

    class Huge(Votes):
        def choose(self, model, player):
            return {f"dial {at}": model.new_int_var(10**9, 10**9 + 1, "") for at in range(4)}

    game, options = (
        Huge([10**9] * 4 + [-(10**9)] * 4, 1),
        list(product((10**9, 10**9 + 1), repeat=4)),
    )
    found = cpmarket.solve(game, profiles=True).equilibria
    profiles = [tuple(tuple(own.values()) for own in each.choices.values()) for each in found]
    assert sorted(profiles) == sorted(oracle.equilibria([options] * 2, game.settle))


class Slots(Cournot):
    """The outputs are set 100 apart as intervals, so they never overlap and nothing changes."""

    def __init__(self, early):
        super().__init__()
        self.early, self.slots = early, []

    def slot(self, model, output):
        self.slots.append(model.new_fixed_size_interval_var(output + 100 * len(self.slots), 1, ""))

    def choose(self, model, player):
        own = super().choose(model, player)
        if self.early:
            self.slot(model, own["output"])
        return own

    def clear(self, model, choices):
        for own in () if self.early else choices.values():
            self.slot(model, own["output"])
        model.add_no_overlap(self.slots)
        return super().clear(model, choices)


def test_an_interval_belongs_to_the_call_that_uses_it():
    assert cpmarket.tree(Slots(early=False)).solved == 3
    with pytest.raises(CaseError, match="clear: uses an interval that an earlier call of choose"):
        cpmarket.solve(Slots(early=True))


@pytest.mark.parametrize(("value", "order"), [("min", [7, 8, 9]), ("max", [9, 8, 7])])
def test_a_distributor_sets_the_order(value, order):
    found = []
    cpmarket.solve(Cournot(), strategy=Distributor("output", value=value), on_found=found.append)
    assert outputs(found) == order


def test_the_tree_has_a_leaf_for_each_equilibrium():
    tree = cpmarket.tree(Cournot())
    leaves = [node.solution["choices"] for node in tree.nodes if node.kind == "solved"]
    assert [each["A"]["output"] for each in leaves] == [7, 8, 9]
    assert "no deviation pays" in {node.rule for node in tree.nodes}


def test_a_stopped_search_says_so():
    def press_ctrl_c(_):
        signal.raise_signal(signal.SIGINT)

    assert len(cpmarket.solve(Cournot(), limit=2).equilibria) == 2
    assert cpmarket.solve(Cournot(), limit=2).stopped == "limit"
    assert cpmarket.solve(Cournot(), time_limit=1e-9).stopped == "time-limit"
    interrupted = Cournot(lambda model, a, b: press_ctrl_c(a))
    assert cpmarket.solve(interrupted).stopped == "interrupt"


def open_at_one_profile(model, a, b):
    bonus = model.new_bool_var("bonus")
    model.add(a == 617).only_enforce_if(bonus)
    model.add(b == 3).only_enforce_if(bonus)
    return {"bonus": bonus}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda m, a, b: m.add(1001 * a + b != 617_620), "has no outcome, since a constraint"),
        (lambda m, a, b: m.add_forbidden_assignments([a, b], [(617, 3)]), "has no outcome"),
        (open_at_one_profile, "leaves 'bonus' open: it can be 0 or 1"),
    ],
)
def test_one_bad_profile_in_a_million_is_found(rule, message):
    with pytest.raises(CaseError, match=rf"\(A: output = 617; B: output = 3\) {message}"):
        cpmarket.solve(Cournot(rule, most=1000))


def test_a_bound_that_is_too_tight_is_named():
    with pytest.raises(CaseError, match=r"payoff for '.'.* = 12.*'revenue' \(0 to 143\)"):
        cpmarket.solve(Cournot(bound=143))


def test_what_cannot_be_proved_is_stated():
    def in_a_table(model, a, b):
        model.add_allowed_assignments([a], [[value] for value in range(121)])

    result = cpmarket.solve(Cournot(in_a_table, most=120))
    assert outputs(result.equilibria) == [79, 80, 81]
    assert not result.assumption_proved
    assert "NOT proved" in str(result)
    assert result.to_dict()["scope"] == "provided that every profile has exactly one outcome"


class Coupled(Cournot):
    def choose(self, model, player):
        own = super().choose(model, player)
        if player == "B":
            model.add(own["output"] + self.first <= 20)
        self.first = own["output"]
        return own


class Hidden(Cournot):
    def choose(self, model, player):
        self.secret = model.new_bool_var("secret")
        return super().choose(model, player)

    def payoff(self, model, choices, outcome, player):
        return self.secret


class Stuck(Cournot):
    def choose(self, model, player):
        own = super().choose(model, player)
        model.add(own["output"] > 12)
        return own


@pytest.mark.parametrize(
    ("game", "message"),
    [
        (Coupled(), "choose for 'B': uses the variable 'output' .* of another player"),
        (Hidden(), "'secret' .* did not return"),
        (Stuck(), "choose for 'A': .* nothing to choose"),
        (Cournot(lambda model, a, b: model.maximize(a)), "no objective"),
        (Cournot(lambda model, a, b: {"name": "text"}), "clear: expected an integer expression"),
        (Cournot(lambda model, a, b: model.add(a <= Fraction(25, 2))), "whole numbers"),
        *((Cournot(scale=x), "whole numbers") for x in (1.5, Fraction(3, 2), Decimal("1.5"))),
        (Cournot, r"such as Cournot\(\)"),
        (cpmarket.Game(), "players: expected a list of names"),
        ({"model": "own"}, "written in Python"),
    ],
)
def test_a_faulty_game_is_refused(game, message):
    with pytest.raises(CaseError, match=message):
        cpmarket.solve(game)


def test_verify_finds_each_kind_of_forgery():
    def verdict(change):
        document = json.loads(json.dumps(cpmarket.solve(Cournot()).to_dict()))
        change(document["equilibria"])
        return cpmarket.verify(Cournot(), document)

    assert verdict(list.pop).missing == ["(A: output = 9; B: output = 7)"]
    repeated = verdict(lambda all: all.append(all[0])).checks[-1]
    assert repeated.faults[0] == "it repeats Equilibrium 1"
    assert "payoffs" in verdict(lambda all: all[0]["payoff"].update(A=1)).checks[0].faults[0]
    assert not verdict(lambda all: all[0]["choices"]["A"].update(output=2)).checks[0].nash
    outside = verdict(lambda all: all[0]["choices"]["A"].update(output=10**30))
    assert outside.checks[0].faults == ["its choices are not a profile of this game"]


def test_the_commands_run_a_file(cli):
    game = SAVED / "game.py"
    assert cli("solve", game, "-o", "r.json", "-o", "r.csv", "-o", "r.html").exit_code == 0
    assert Path("r.csv").read_text() == (SAVED / "result.csv").read_text()
    assert "3 equilibrium outcomes" in Path("r.html").read_text()
    for result in ("r.json", SAVED / "result.json"):
        assert "confirmed: by trying every profile" in cli("verify", game, result).stdout
    assert "3 solved" in cli("tree", game).stdout


def test_a_file_in_a_folder_is_never_run(cli):
    Path("game.py").write_text("open('ran', 'w').close()")
    assert cli("solve", ".").exit_code == 2
    assert not Path("ran").exists()
    assert "expected a variable `game`" in cli("solve", "game.py").stderr


def test_an_exception_of_the_user_keeps_its_traceback(tmp_path):
    path = tmp_path / "game.py"
    path.write_text((SAVED / "game.py").read_text().replace("return revenue", "return 1 // 0"))
    command = [sys.executable, "-m", "cpmarket", "solve", path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "in payoff\n    return 1 // 0" in done.stderr


class Packing(cpmarket.Game):
    """Each of two players packs three items, each with a weight, a profit and a shared bonus."""

    players = ("A", "B")

    def __init__(self, items, exact):
        self.items, self.exact = {"A": items[:3], "B": items[3:]}, exact

    def choose(self, model, player):
        packs = {name: model.new_bool_var(name) for name in "xyz"}
        pairs = zip(self.items[player], packs.values(), strict=True)
        load = sum(item[0] * packed for item, packed in pairs)
        model.add(load == 0 if self.exact else load <= 2)
        return packs

    def payoff(self, model, choices, outcome, player):
        total = 0
        for name, (_, profit, bonus) in zip("xyz", self.items[player], strict=True):
            both = model.new_bool_var("")
            model.add_multiplication_equality(both, choices["A"][name], choices["B"][name])
            total += profit * choices[player][name] + bonus * both
        return total


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.integers(-3, 3)] * 3), min_size=6, max_size=6), st.booleans())
def test_moves_of_one_choice_are_ruled_out_only_where_they_are_allowed(items, exact):
    def fits(own, packs):
        load = sum(item[0] * packed for item, packed in zip(own, packs, strict=True))
        return load == 0 if exact else load <= 2

    def settle(profile):
        both = [a * b for a, b in zip(*profile, strict=True)]
        return None, [
            sum(own[at][1] * packs[at] + own[at][2] * both[at] for at in range(3))
            for own, packs in zip(sides, profile, strict=True)
        ]

    sides = items[:3], items[3:]
    options = [[each for each in product((0, 1), repeat=3) if fits(own, each)] for own in sides]
    records = cpmarket.solve(Packing(items, exact), profiles=True).equilibria
    found = [tuple(tuple(own.values()) for own in each.choices.values()) for each in records]
    assert sorted(found) == sorted(oracle.equilibria(options, settle))


class Squares(cpmarket.Game):
    """12x - x² rises up to x = 6, so the player takes the largest x that it may."""

    players = ("A",)

    def __init__(self, bound, limit=25):
        self.bound, self.limit = bound, limit

    def choose(self, model, player):
        x, cost = model.new_int_var(0, 5, "x"), model.new_int_var(0, self.bound, "cost")
        model.add_multiplication_equality(cost, x, x)
        model.add(cost <= self.limit)
        return {"x": x, "cost": cost}

    def payoff(self, model, choices, outcome, player):
        return 12 * choices[player]["x"] - choices[player]["cost"]


def test_a_choice_that_is_lost_is_refused_or_named():
    with pytest.raises(CaseError, match=r"x = 5, only because .*'cost' \(0 to 20\) would be 25"):
        cpmarket.solve(Squares(bound=20))
    assert cpmarket.solve(Squares(bound=25)).notes == []
    meant = Squares(bound=25, limit=10)
    note = "The constraints of choose never let 'A' take x = 4, x = 5."
    assert cpmarket.solve(meant).notes == cpmarket.tree(meant).notes == [note]
    assert "x = 4, x = 5" in cpmarket.solve(meant)._repr_html_()


UNPROVED = """
import cpmarket
class Halves(cpmarket.Game):
    players = ["A", "B"]
    def choose(self, model, player):
        return {"x": model.new_int_var(0, 150, "x")}
    def clear(self, model, choices):
        half, odd = model.new_int_var(0, %d, "half"), model.new_bool_var("odd")
        model.add(2 * half + odd == choices["A"]["x"] + choices["B"]["x"])
        return {"half": half}
    def payoff(self, model, choices, outcome, player):
        return -choices[player]["x"]
game = Halves()
"""


def test_every_output_says_what_is_not_proved(cli, tmp_path):
    path = tmp_path / "halves.py"
    path.write_text(UNPROVED % 150)
    result = cpmarket.solve(path)
    assert result.profiles_tried >= 100
    assert "reads the rules once" in result.assumption
    tree = cpmarket.tree(path)
    assert tree.scope == result.scope
    for suffix in ("txt", "json", "html", "tex", "svg", "dot"):
        cpmarket.save(tree, tmp_path / f"tree.{suffix}")
        assert "NOT proved" in (tmp_path / f"tree.{suffix}").read_text()
    for command in ("solve", "tree"):
        assert "NOT proved" in cli(command, str(path), "--format", "csv").stderr


def test_each_helper_of_a_broken_constraint_is_named(tmp_path):
    (tmp_path / "halves.py").write_text(UNPROVED % 149)
    with pytest.raises(CaseError, match=r"'half' \(0 to 149\) and the variable 'odd'"):
        cpmarket.solve(tmp_path / "halves.py")


def test_verify_checks_the_optimum_or_says_that_it_did_not():
    """Every equilibrium pays 128 in all. Another rule makes the price A's output, 7 to 9."""

    class Renamed(Cournot):
        def clear(self, model, choices):
            return {"price": choices["A"]["output"], "real": super().clear(model, choices)["price"]}

        def payoff(self, model, choices, outcome, player):
            return super().payoff(model, choices, {"price": outcome["real"]}, player)

    for best in ("highest-payoff", "highest-price", "lowest-price"):
        saved = cpmarket.solve(Renamed(), best=best).to_dict()
        verdict = cpmarket.verify(Renamed(), saved)
        assert verdict.ok
        assert verdict.notes == []
    forged = cpmarket.verify(Renamed(), saved | {"best": "highest-price"})
    assert forged.faults[0].startswith("the highest price of an equilibrium is 9")
    unchecked = ["That this equilibrium is the best one was not checked."]
    assert cpmarket.verify(Renamed(), saved | {"best": None}).notes == unchecked
    assert (
        cpmarket.verify("paper", cpmarket.solve("paper", best="highest-price")).notes == unchecked
    )
