import pandas as pd
import pytest

import cpmarket

HEAD = "demand = 5\nprice_cap = 10\n"
GENCO = '[[gencos]]\nname = "A"\nblocks = [{ capacity = 10, cost = 1 }]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "demand = 5\npricecap = 10\n" + GENCO,
            "unknown key 'pricecap'; did you mean 'price_cap'?",
        ),
        (
            HEAD + GENCO.replace("cost", "costs"),
            "gencos, entry 1 ('A'), blocks, entry 1: unknown key 'costs'; did you mean 'cost'?",
        ),
        (HEAD + GENCO.replace("= 1 ", '= "one" '), "cost: expected a number, got 'one'"),
        (HEAD + GENCO.replace("= 1 ", "= inf "), "cost: expected a finite number"),
        (HEAD + GENCO.replace("= 1 ", "= true "), "cost: expected a number, got True"),
        (HEAD + GENCO.replace("= 1 ", "= 1e999999 "), "of an ordinary size"),
        (HEAD + GENCO.replace(", cost = 1", ""), "the key 'cost' is missing"),
        (
            HEAD + GENCO.replace("10", "-10"),
            "'A', block 1, capacity: expected a number of 0 or more",
        ),
        (HEAD + GENCO + "contract = -1", "contract: expected a number of 0 or more, got -1"),
        (HEAD + GENCO + 'strategic = "maybe"', "expected true or false, got 'maybe'"),
        (HEAD + GENCO + GENCO, "the name 'A' is used twice"),
        (HEAD.replace("5", "0") + GENCO, "demand: expected a number above 0, got 0"),
        ("price_cap = 10\n" + GENCO, "demand: missing"),
        ("demand = 5\n" + GENCO, "price_cap: missing"),
        (HEAD, "at least one Genco"),
        (HEAD + '[[gencos]]\nname = "A"', "the key 'blocks' is missing"),
        ('model = "poll"\n' + HEAD + GENCO, "did you mean 'pool'?"),
        ('pricing = "uniformly"\n' + HEAD + GENCO, "did you mean 'uniform'?"),
        ("schema = 2\n" + HEAD + GENCO, "a later cpmarket may read it"),
        ('costs = "costs.csv"\n' + HEAD + GENCO, "needs the key 'hours'"),
    ],
)
def test_bad_cases_name_the_file_the_place_and_the_cause(tmp_path, text, message):
    path = tmp_path / "case.toml"
    path.write_text(text)
    with pytest.raises(cpmarket.CaseError) as caught:
        cpmarket.load(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


def test_entries_add_settings_to_the_gencos_of_a_table(tmp_path):
    (tmp_path / "fleet.csv").write_text("genco,capacity,cost\nA,10,1\nB,10,2\n")
    path = tmp_path / "case.toml"
    head = HEAD + 'blocks = "fleet.csv"\n[[gencos]]\n'
    path.write_text(head + 'name = "B"\nstrategic = false\ncontract = 3')
    assert [(g.strategic, g.contract) for g in cpmarket.load(path).gencos] == [
        (True, 0),
        (False, 3),
    ]
    path.write_text(head + 'name = "b"\ncontract = 3')  # Names that differ only by case are one.
    assert [g.contract for g in cpmarket.load(path).gencos] == [0, 3]
    path.write_text(head + 'name = "Bb"\ncontract = 3')
    with pytest.raises(cpmarket.CaseError, match="is not in the table; did you mean 'B'"):
        cpmarket.load(path)


def test_every_kind_of_source_gives_the_same_case(tmp_path):
    data = cpmarket.generate(5, seed=1, output=tmp_path / "case.toml")
    cpmarket.generate(5, seed=1, output=tmp_path / "case.json")
    frame = pd.DataFrame({"genco": g["name"], **b} for g in data["gencos"] for b in g["blocks"])
    frame.to_csv(tmp_path / "fleet.csv", index=False)
    case, given = cpmarket.load(data), {"demand": data["demand"], "cap": data["price_cap"]}
    assert cpmarket.load(tmp_path / "case.toml") == cpmarket.load(tmp_path / "case.json") == case
    assert cpmarket.load(frame, **given) == cpmarket.load(tmp_path / "fleet.csv", **given) == case


@pytest.mark.parametrize("size", [30, 60])
def test_seeded_markets_are_reproducible_and_mostly_have_several_equilibria(size):
    assert cpmarket.load(f"pool-{size}") == cpmarket.load(cpmarket.generate(size, 2))
    found = [cpmarket.solve(cpmarket.generate(size, seed), engine="scan") for seed in range(10)]
    assert sum(len(result.equilibria) > 1 for result in found) > 5
