import json

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.core.offers import OfferRow
from cpmarket.models.tick.check import verify as checks
from tests.oracles import tick as oracle
from tests.oracles.tick_cases import PRICINGS, game, outcome, profile_count, small_games


def rows_of(case, profile):
    return [
        OfferRow("row", genco["name"], number, offer)
        for genco, offers in zip(case["gencos"], profile, strict=True)
        for (_, number, _), offer in zip(oracle.offered_blocks(case, genco), offers, strict=True)
    ]


@settings(max_examples=300)
@given(small_games(20_000), st.randoms(use_true_random=True))
def test_clearing_and_each_gain_are_those_of_trying_every_strategy(case, draw):
    choices = [oracle.strategies(case, genco) for genco in case["gencos"]]
    profile = [draw.choice(each) for each in choices]
    now, market, rows = oracle.clear(case, profile), cpmarket.load(case), rows_of(case, profile)
    gains = {
        genco["name"]: max(
            oracle.clear(case, [*profile[:g], other, *profile[g + 1 :]]).profit[g] - now.profit[g]
            for other in choices[g]
        )
        for g, genco in enumerate(case["gencos"])
        if genco["strategic"]
    }
    [check] = checks.verify_offers(market, rows).checks
    assert {reply.genco: reply.gain for reply in check.deviations} == gains
    if rows:  # Without any, `clear` gives the outcome at cost, which knows no tick.
        assert outcome(checks.clear(market, rows)) == now


@settings(max_examples=60)
@given(small_games(500))
def test_the_exported_table_is_that_of_brute_force(case):
    form, table = checks.normal_form(cpmarket.load(case)), oracle.table(case)
    assert form.profiles == profile_count(case)
    first_fastest = sorted(table, key=lambda profile: profile[::-1])
    payoffs = [tuple(payoff / form.denominator for payoff in row) for row in form.payoffs]
    assert payoffs == [table[each].profit for each in first_fastest]


@pytest.mark.parametrize("pricing", PRICINGS)
def test_gambit_reads_the_export_and_finds_the_same_equilibria(pricing, tmp_path):
    gambit = pytest.importorskip("pygambit")
    case = game(9.5, 6, [(4, 1), (3, 3.5)], [(5, 2), (2, 5)], [(4, 3)], pricing=pricing)
    theirs = gambit.read_nfg(str(cpmarket.export(case, tmp_path / "game.nfg")))
    found = [
        tuple(
            tuple(map(int, label.split()))
            for player in theirs.players
            for label in theirs.get_strategies(player)
            if mixture[player][label] == 1
        )
        for mixture in gambit.nash.enumpure_solve(theirs).equilibria
    ]
    ours = cpmarket.solve(case, profiles=True).equilibria
    assert found
    assert sorted(found) == sorted(
        oracle.profile_of(case, record.to_dict()["offers"]) for record in ours
    )


@pytest.mark.parametrize(
    ("case", "size"),
    [
        (game(9, 20, *[[(5, 1), (5, 4)]] * 3), f"{(20 * 21 // 2 - 6) ** 3:,}"),
        (game(9, 3000, [(1, 0)] * 5000, tick=0.01), r"over 10\^300"),
    ],
)
def test_export_refuses_a_large_table_and_writes_nothing(case, size, tmp_path):
    with pytest.raises(cpmarket.CaseError, match=f"the game has {size} profiles"):
        cpmarket.export(case, tmp_path / "game.nfg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("pricing", PRICINGS)
def test_a_saved_result_verifies_even_where_floats_cannot_hold_the_tick(cli, pricing):
    cpmarket.save(cpmarket.solve("paper-tick", tick="2/3", pricing=pricing), "result.json")
    verdict = cpmarket.verify("paper-tick", "result.json", tick="2/3", pricing=pricing)
    assert verdict.checks
    assert verdict.ok


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda record: record.update(payment=1), "payment is stated as 1"),
        (lambda record: record.update(lost_welfare=1), "lost_welfare is stated as 1"),
        (lambda record: record["profit"].update(G2=0), "profit of 'G2' is stated as 0"),
        (lambda record: record["offers"][0].update(cost=2), "cost of block 1 of 'G1'"),
        (lambda record: record["offers"][0].update(price=4.5), "a multiple of the tick 1"),
        (lambda record: record["offers"][0].update(genco="X"), "unknown Genco 'X'"),
        (lambda record: record["offers"].clear(), "price is stated as 5"),
    ],
)
def test_a_tampered_result_is_faulty(cli, tmp_path, tamper, fault):
    saved = cpmarket.solve("paper-tick", limit=1).to_dict()
    tamper(saved["equilibria"][0])
    (tmp_path / "result.json").write_text(json.dumps(saved))
    done = cli("verify", "paper-tick", "result.json")
    assert done.exit_code == 1
    assert fault in done.stdout


def test_a_result_of_the_other_pricing_is_faulty():
    result = cpmarket.solve("paper-tick", pricing="pay-as-bid")
    assert (
        "same options as solve"
        in cpmarket.verify("paper-tick", result, pricing="uniform").faults[0]
    )


@pytest.mark.parametrize("profiles", [False, True])
def test_a_record_listed_twice_is_faulty(profiles):
    saved = cpmarket.solve("paper-tick", limit=3, profiles=profiles).to_dict()
    saved["equilibria"].append(saved["equilibria"][1])
    checks = cpmarket.verify("paper-tick", saved).checks
    assert [check.faults for check in checks] == [[], [], [], [f"it repeats {checks[1].label}"]]


def test_verify_names_the_best_deviation():
    """At cost G3 earns nothing. At 5 it wins the tie with G2, whose block costs 5, and sells 35."""
    [check] = checks.verify_offers(cpmarket.load("paper-tick"), []).checks
    assert check.deviations[2] == ("G3", 0, 70, 5, "sell 35 MW at 5")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("A", 1, 2.5), "a multiple of the tick 1"),
        (("A", 2, 11), "from its cost 4 to the cap 10"),
        (("A", 2, 3), "from its cost 4 to the cap 10"),
        (("A", 1, 5), "its block 2 is offered at 4, and offers may not fall"),
        (("B", 1, 4), "expected 3, its cost rounded up to the tick, from a price taker"),
    ],
)
def test_an_offer_against_the_rules_is_bad_input(cli, tmp_path, row, cause):
    case = game(10, 10, [(5, 1), (5, 4)], [(5, 2.5)], takers="B")
    (tmp_path / "case.json").write_text(json.dumps(case))
    (tmp_path / "offers.csv").write_text("genco,block,price\n" + ",".join(map(str, row)))
    done = cli("verify", "case.json", "offers.csv")
    assert done.exit_code == 2
    assert "row 2" in done.stderr
    assert cause in " ".join(done.stderr.split())
