import json

import pytest

import cpmarket
from cpmarket.models.matching import reader as matching
from cpmarket.models.trading import reader as trading
from tests.oracles.bilateral import bundled


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("matching", lambda c: c["buyers"][2].update(demand=-3), "buyer 'b3', demand: expected a"),
        ("matching", lambda c: c["buyers"][2].update(value=-1), "buyer 'b3', value"),
        ("matching", lambda c: c["buyers"][2].update(name="s1"), "the name 's1' is used twice"),
        ("matching", lambda c: c["sellers"][0].update(capacity=0), "seller 's1', capacity"),
        ("matching", lambda c: c["sellers"][0].update(start_price=-1), "'s1', start_price"),
        ("matching", lambda c: c["sellers"][0].update(capacity="x"), "('s1'), capacity: expected"),
        ("matching", lambda c: c.update(step=0), "step: expected a number above 0, got 0"),
        ("matching", lambda c: c.update(steps=1), "did you mean 'step'?"),
        ("matching", lambda c: c.update(sellers=[]), "expected at least one seller"),
        ("trading", lambda c: c.update(buyers=[]), "expected at least one buyer"),
        ("trading", lambda c: c["sellers"][1].update(cost=-2), "seller 'R1g', cost"),
        ("trading", lambda c: c["traders"][1].update(name="C2"), "the name 'C2' is used twice"),
        (
            "trading",
            lambda c: c["traders"][1]["sellers"].append("ipp2"),
            "trader 'R1', sellers: unknown seller 'ipp2'; did you mean 'IPP2'?",
        ),
        ("trading", lambda c: c["traders"][1]["buyers"].append("PUg"), "unknown buyer 'PUg'"),
        ("trading", lambda c: c["traders"][1]["buyers"].append("C1"), "'C1' is used twice"),
        ("trading", lambda c: c.update(mu=0.6), "mu: expected a number above 0 and at most 0.5"),
        ("trading", lambda c: c.update(mu=0), "mu: expected a number above 0"),
        ("trading", lambda c: c.update(objective="two-stage"), "did you mean 'two_stage'?"),
    ],
)
def test_bad_input_gets_a_message_that_names_it(cli, tmp_path, name, spoil, words):
    case = bundled(name)
    spoil(case)
    (tmp_path / "case.json").write_text(json.dumps(case))
    done = cli("solve", "case.json")
    assert done.exit_code == 2
    assert "case.json" in done.stderr
    assert words in done.stderr


def test_once_without_two_stages_is_remarked_on():
    assert "once has no effect" in cpmarket.solve(bundled("trading", once=True), limit=1).notes[0]


@pytest.mark.parametrize("model", [matching, trading])
@pytest.mark.parametrize("sellers", [1, 2, 3, 4])
def test_small_generated_cases_are_listed_whole(model, sellers):
    case = model.generate(sellers, 5)
    assert case == model.generate(sellers, 5) != model.generate(sellers, 6)
    result = cpmarket.solve(case)
    assert (len(case["sellers"]), result.complete) == (sellers, True)
    assert result.equilibria


@pytest.mark.parametrize("seed", range(5))
def test_twenty_sellers_make_the_large_cases(seed):
    packed, linked = matching.generate(20, seed), trading.generate(20, seed)
    assert (len(packed["buyers"]), len(linked["buyers"]), len(linked["traders"])) == (200, 200, 10)
    capacity = sum(seller["capacity"] for seller in packed["sellers"])
    assert 1.01 <= capacity / sum(buyer["demand"] for buyer in packed["buyers"]) <= 1.05
