import json
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.families.bilateral.check import packing
from cpmarket.families.bilateral.check.packing import Stock, Want, most_earned
from tests.oracles import matching as matching_oracle, trading as trading_oracle
from tests.oracles.bilateral import as_floats, bundled, matching, trading

PUBLISHED = [
    {"seller": seller, "trader": trader, "buyer": f"C{buyer}"}
    for seller, trader, buyers in [
        ("R2g", "R2", (1, 3)),
        ("R1g", "R1", (2, 4)),
        ("IPP1", "R2", (5, 8)),
        ("IPP2", "PU", (6,)),
        ("IPP2", "R2", (7,)),
        ("PUg", "PU", (9, 10)),
    ]
    for buyer in buyers
]


def faults(verdict):
    return [*verdict.faults, *(fault for check in verdict.checks for fault in check.faults)]


def test_the_published_trades_account_to_653():
    earned = {"PU": 138, "R1": 72, "R2": 338 / 3, "IPP1": 143 / 3, "IPP2": 52}
    earned |= {"PUg": 0, "R1g": 0, "R2g": 0}
    earned |= {f"C{i}": i * (16 / 3 if i in (1, 7) else 4) for i in range(1, 11)}
    claim = {"welfare": 653, "efficiency": 653 / 667, "max_welfare": 667}
    claim["equilibria"] = [{"trades": PUBLISHED, "payoffs": earned}]
    verdict = cpmarket.verify("trading", claim)
    assert (faults(verdict), verdict.notes, verdict.ok) == ([], [], False)
    gains = {reply.genco: reply.gain for reply in verdict.checks[0].deviations}
    assert gains == {"PU": 544 / 3, "R1": 218 / 3, "R2": 130 / 3}
    optimal = cpmarket.verify("trading", claim | {"status": "optimal"})
    assert faults(optimal) == ["a welfare of 653 is stated as optimal, but 667 can be had"]


def test_verify_exits_1_on_a_deviation_and_0_without(cli, tmp_path):
    (tmp_path / "trades.json").write_text(json.dumps({"equilibria": [{"trades": PUBLISHED}]}))
    done = cli("verify", "trading", "trades.json")
    assert done.exit_code == 1
    assert "welfare 653" in done.stdout
    assert "every figure follows" in done.stdout
    (tmp_path / "full.json").write_text(json.dumps(matching([(4, 1), (4, 1)], [(4, 5), (4, 5)])))
    assert cli("solve", "full.json", "-o", "result.json").exit_code == 0
    assert cli("verify", "full.json", "result.json").exit_code == 0


@pytest.mark.parametrize("oracle", [matching_oracle, trading_oracle], ids=["matching", "trading"])
@settings(max_examples=100)
@given(data=st.data())
def test_agrees_with_brute_force(oracle, data):
    case = data.draw(oracle.cases())
    expected = as_floats(oracle.solve(case))
    verdict = cpmarket.verify(case, expected)
    assert faults(verdict) == []
    assert [check.nash for check in verdict.checks] == [e["nash"] for e in expected["equilibria"]]
    assert not any("best reply" in note or "round" in note for note in verdict.notes)


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.integers(1, 9), st.integers(0, 9), st.sets(st.integers(0, 2))), max_size=5
    ),
    st.lists(st.tuples(st.integers(0, 15), st.integers(0, 3)), min_size=3, max_size=3),
    st.sampled_from([0, 5, packing.MOST_SUMS]),
)
def test_the_branch_and_bound_equals_brute_force(buyers, sellers, sums):
    totals = []
    for picks in product(*([None, *able] for *_, able in buyers)):
        sales = [(s, q, v) for s, (q, v, _) in zip(picks, buyers, strict=True) if s is not None]
        if all(sum(q for s, q, _ in sales if s == at) <= sellers[at][0] for at in range(3)):
            totals.append(sum((v - sellers[s][1]) * q for s, q, v in sales))
    wants = [Want(Fraction(q), Fraction(v), able) for q, v, able in buyers]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "MOST_SUMS", sums)
        best = most_earned(wants, [Stock(Fraction(q), Fraction(c)) for q, c in sellers])
    assert best == (max(totals), max(totals))


def first(document):
    return document["equilibria"][0]


@pytest.mark.parametrize(
    ("name", "tamper", "words"),
    [
        ("matching", lambda d: d.update(welfare=3481), "the welfare is stated as 3481"),
        ("matching", lambda d: d.update(status="priced_out"), "the status"),
        ("matching", lambda d: d.update(priced_out=["b1"]), "priced_out is stated"),
        ("matching", lambda d: d.update(round_count=5), "round_count"),
        ("matching", lambda d: d.update(prices=d["prices"] | {"s1": 5}), "the price of 's1'"),
        ("matching", lambda d: d["rounds"][1].update(s3=3), "in round 2"),
        ("matching", lambda d: d["rounds"].pop(2), "but there are 4"),
        ("matching", lambda d: d.update(equilibria=[], complete=True), "is empty"),
        ("matching", lambda d: d["equilibria"].append(first(d)), "repeats matching 1"),
        ("matching", lambda d: first(d)["assignment"].pop("b3"), "'b3' has no seller"),
        ("matching", lambda d: first(d)["assignment"].update(b1="x"), "'x' is not a seller"),
        ("matching", lambda d: first(d)["assignment"].update(x="s1"), "'x' is not a buyer"),
        (
            "matching",
            lambda d: first(d)["assignment"].update(b6="s1", b7="s1", b8="s1"),
            "above its capacity of 160",
        ),
        ("matching", lambda d: first(d)["payoffs"].update(b2=41), "the payoff of 'b2'"),
        ("matching", lambda d: first(d)["gains"].update(s1=1), "the gain of 's1'"),
        ("matching", lambda d: first(d)["gains"].pop("s1"), "the gain of 's1' is missing"),
        ("matching", lambda d: first(d).update(nash=True), "nash is stated as true"),
        ("trading", lambda d: d["asks"].update(C1=16), "the ask of 'C1'"),
        ("trading", lambda d: d["bids"].update(PUg=11), "the bid of 'PUg'"),
        ("trading", lambda d: d.update(welfare=668), "the welfare is stated as 668"),
        ("trading", lambda d: d.update(welfare=668, equilibria=[]), "the welfare is stated as 668"),
        ("trading", lambda d: d.update(max_welfare=700), "max_welfare is stated as 700"),
        ("trading", lambda d: d.update(efficiency=0.99), "the efficiency"),
        ("trading", lambda d: first(d).update(unserved=["C1"]), "unserved is stated"),
        ("trading", lambda d: first(d)["gains"].update(C1=0), "who sets no price"),
        ("trading", lambda d: first(d)["trades"].append(PUBLISHED[0]), "served 2 times"),
        ("trading", lambda d: first(d)["trades"][0].update(trader="x"), "not a trader"),
        ("trading", lambda d: first(d)["trades"][0].update(seller="x"), "not linked to a seller"),
        ("trading", lambda d: first(d)["trades"][0].update(buyer="x"), "not linked to a buyer"),
    ],
)
def test_a_tampered_result_is_faulted(name, tamper, words):
    document = cpmarket.solve(name, limit=2).to_dict()
    assert faults(cpmarket.verify(name, document)) == []
    tamper(document)
    assert words in "\n".join(faults(cpmarket.verify(name, document)))


def test_an_assignment_must_belong_to_the_round_that_clears():
    claim = {"equilibria": [{"assignment": {"b0": "s1"}}]}
    dearer = cpmarket.verify(matching([(5, 1), (5, 2)], [(5, 9)]), claim)
    assert faults(dearer) == ["'b0' buys from 's1', who is not among the cheapest"]
    never = cpmarket.verify(matching([(5, 9), (5, 9)], [(5, 9)]), claim)
    assert faults(never) == ["the market does not clear, so it has no matching"]


def test_a_closed_route_is_faulted():
    claim = {"equilibria": [{"trades": [{"seller": "s0", "trader": "t0", "buyer": "b0"}]}]}
    assert "a closed route" in faults(cpmarket.verify(trading([(5, 4)], [(1, 3)]), claim))[0]


@pytest.mark.parametrize(("once", "within"), [(False, 8), (True, 1)])
def test_two_stage_trades_must_lie_within_best_offers(once, within):
    case = bundled("trading", objective="two_stage", once=once)
    verdict = cpmarket.verify(case, cpmarket.solve("trading"))
    assert sum(not check.faults for check in verdict.checks) == within


@pytest.mark.parametrize("step", ["1e-12", "0.003", "0.7"])
def test_small_steps_are_replayed_without_visiting_every_round(step):
    case = bundled("matching", step=step)
    verdict = cpmarket.verify(case, cpmarket.solve(case, limit=1))
    assert (faults(verdict), verdict.notes) == ([], [])


def test_an_unproved_best_reply_is_never_called_nash(monkeypatch):
    """The trader does best with 6 + 2 of 9, which only a search can tell."""
    case = trading([(9, 1)], [(6, 5), (4, 5), (2, 5)])
    result = cpmarket.solve(case)
    assert cpmarket.verify(case, result).ok
    monkeypatch.setattr(packing, "MOST_STEPS", 0)
    monkeypatch.setattr(packing, "MOST_SUMS", 0)
    verdict = cpmarket.verify(case, result)
    assert (verdict.ok, verdict.checks[0].nash) == (False, False)
    assert "the best reply of 't0' is known only to be between" in verdict.notes[0]


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ({}, "'equilibria' is missing"),
        ({"equilibria": [{"trades": [{"seller": "PUg"}]}]}, "'trader' is missing"),
        ({"equilibria": [{"trades": [], "payoff": {}}]}, "did you mean 'payoffs'"),
        ({"equilibria": [], "welfare": "much"}, "welfare: expected"),
        ({"equilibria": [], "welfare": float("nan")}, "welfare: expected a finite number"),
    ],
)
def test_a_malformed_result_is_bad_input(claim, words):
    with pytest.raises(cpmarket.CaseError, match=words):
        cpmarket.verify("trading", claim)


def test_a_verdict_does_not_vouch_for_a_figure_that_it_could_not_check():
    verdict = cpmarket.verify("matching", cpmarket.solve("matching", count=True, limit=5))
    assert not verdict.to_dict()["every_figure_checked"]
    assert "every figure follows" not in str(verdict)
