"""The keys of a market as it is run, its network, and the changes that a scenario makes."""

import pandas as pd
import pytest

import cpmarket
from cpmarket import CaseError

BLOCKS = [
    {"capacity": 40, "cost": 2, "unit": "Coal", "fuel": "coal", "min_output": 30},
    {"capacity": 20, "cost": 5, "unit": "Gas", "fuel": "gas"},
]
GENCOS = [{"name": "A", "blocks": BLOCKS}, {"name": "B", "blocks": [{"capacity": 30, "cost": 3}]}]
CASE = {"demand": 50, "price_cap": 10, "gencos": GENCOS}
TIMES = ["2025-01-31T23:00", "2025-02-01T00:00", "2025-02-01T01:00", "2025-02-02T00:00"]
HOURS = pd.DataFrame({"time": TIMES, "demand": [50, 3, -2, 70]})
STUDY = {"price_cap": 10, "gencos": GENCOS, "hours": HOURS}
ZONES = {
    "price_cap": 10,
    "zones": [{"name": "N", "demand": 10, "imports": 2}, {"name": "S", "demand": 30}],
    "lines": [{"from": "N", "to": "S", "capacity": 5}],
    "gencos": [{"name": "A", "blocks": [{"capacity": 50, "cost": 1, "zone": "N"}], "contract": 4}],
    "demand_bids": [{"price": 7, "share": 0.5, "zone": "S"}],
}


def one_block(**keys):
    return {"gencos": [{"name": "A", "blocks": [{"capacity": 9, "cost": 1, **keys}]}]}


def line(**keys):
    return {"lines": [ZONES["lines"][0] | keys]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            CASE | one_block(must_run=10),
            "Genco 'A', block 1, must_run: .* capacity of 9 MW, got 10",
        ),
        (CASE | one_block(min_output=-1), "min_output: expected 0 to the capacity"),
        (CASE | {"demand_bids": [{"price": 4, "quantity": 51}]}, "51 MW, above the demand of 50"),
        (CASE | {"demand_bids": [{"price": 4, "share": 0.6}] * 2}, "60 MW, above the demand"),
        (CASE | {"demand_bids": [{"price": 4}]}, "entry 1: expected either 'quantity' or 'share'"),
        (STUDY | {"demand_bids": [{"price": 4, "quantity": 9}]}, "at 2025-02-01T00:00 of 3 MW"),
        (CASE | {"elasticity": 0.1}, "reference_price: missing"),
        (CASE | {"elasticity": -0.1, "reference_price": 4}, "without the minus sign"),
        (CASE | {"price_floor": 3}, "price_floor: expected at most the lowest cost or bid, 2"),
        (CASE | {"tick": 1}, "block 1: the tick game has no minimum output"),
        (CASE | {"storage": "s.csv"}, "storage: needs the key 'hours'"),
        (STUDY | {"scenarios": [{"name": "x", "retyre": "Gas"}]}, "did you mean 'retire'"),
        (ZONES | one_block(), "Genco 'A', block 1: has no zone"),
        (ZONES | one_block(zone="W"), "unknown zone 'W'"),
        (ZONES | line(to="N"), "from 'N' to itself"),
        (ZONES | line(to="W"), "line 'N-W', to: unknown zone 'W'"),
        (ZONES | line(capacity=-1), "capacity: expected a number of 0 or more"),
        (ZONES | line(reactance=0), "reactance: expected a number other than 0"),
        (ZONES | {"markups": [0, -0.1]}, "markups: expected a number of 0 or more"),
        (ZONES | {"demand": 4}, "demand: on a network each zone has its own"),
    ],
)
def test_a_bad_key_is_named(data, message):
    with pytest.raises(CaseError, match=message):
        cpmarket.load(data)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"retire": "Cole"}, "unknown unit 'Cole'; did you mean 'Coal'"),
        ({"cost_scale": "gaz=2"}, "unknown fuel 'gaz'; did you mean 'gas'"),
        ({"contracts": {"Z": 0.5}}, "unknown Genco 'Z'"),
        ({"contract_share": "A=2"}, "a share from 0 to 1"),
        ({"add": "A,40,5"}, "add: expected genco=NAME"),
        ({"add": "genco=A,capacity=1,cost=1,unit=Gas"}, "'Gas' is there already"),
        ({"demand_scale": -1}, "demand_scale: expected a number of 0 or more"),
        ({"line": "x=3"}, "has no lines"),
        ({"start": 1}, "start: the case has no table of hours"),
    ],
)
def test_a_bad_change_is_named(change, message):
    with pytest.raises(CaseError, match=message):
        cpmarket.load(CASE, **change)


@pytest.mark.parametrize("where", [(CASE, {}), (STUDY, {"hour": 1})], ids=["alone", "in a study"])
@pytest.mark.parametrize(
    ("change", "price", "dispatch"),
    [
        ({"demand_scale": 1.5}, 5, {"A": 45, "B": 30}),
        ({"availability_scale": 0.5}, 10, {"A": 30, "B": 15}),
        ({"cost_scale": 1.1}, 3.3, {"A": 40, "B": 10}),
        ({"cost_scale": {"coal": 2}}, 4, {"A": 20, "B": 30}),
        ({"retire": "Coal"}, 5, {"A": 20, "B": 30}),
        ({"add": "genco=C,capacity=15,cost=1"}, 2, {"A": 35, "B": 0, "C": 15}),
    ],
)
def test_a_change_clears_as_stated_and_is_named_in_the_output(where, change, price, dispatch):
    clearing = cpmarket.clear(where[0], **where[1], **change)
    assert (clearing.price, clearing.dispatch) == (price, dispatch)
    assert len(clearing.to_dict()["changes"]) == 1


@pytest.mark.parametrize("where", [(CASE, {}), (STUDY, {"hour": 1})], ids=["alone", "in a study"])
def test_one_gencos_share_stands_beside_the_common_one(where):
    case = cpmarket.load(where[0], **where[1], contract_share=["0.1", "A=0.5"])
    assert [genco.contract for genco in case.gencos] == [30, 3]


def test_each_output_states_its_changes(cli):
    words = ["paper", "--merge", "G1,G2", "--cap", 9]
    for command in ("solve", "clear", "tree"):
        assert "Changed: the cap is 9; G1 and G2 merge." in cli(command, *words).stdout
        assert '"G1 and G2 merge"' in cli(command, *words, "--format", "json").stdout
        assert "G1 and G2 merge" in cli(command, *words, "--format", "csv").stderr


@pytest.mark.parametrize(
    ("start", "end", "kept"),
    [("2025-02", None, TIMES[1:]), (None, "2025-02-01", TIMES[:3]), (2, TIMES[2], TIMES[1:3])],
)
def test_both_ends_of_a_period_count(start, end, kept):
    assert list(cpmarket.load(STUDY, start=start, end=end).hours.labels) == kept


def test_an_hour_without_demand_clears_at_the_floor():
    result = cpmarket.solve(STUDY | {"price_floor": -7}, hour=3)
    assert [(r.price, r.dispatch) for r in result.equilibria] == [(-7, {"A": 0, "B": 0})]
    assert cpmarket.verify(STUDY | {"price_floor": -7}, result, hour=3).ok


def test_a_minimum_is_cut_to_what_is_available():
    availability = pd.DataFrame({"time": TIMES, "Coal": [0.5, 1, 1, 1]})
    coal = cpmarket.load(STUDY | {"availability": availability}, hour=1).blocks[0]
    assert (coal.capacity, coal.min_output) == (20, 20)


def test_one_node_adds_up_the_zones():
    case = cpmarket.load(ZONES, one_node=True)
    assert (case.model, case.demand, case.imports) == ("pool", 40, 2)
    assert (case.bid_quantities(), case.gencos[0].contract) == ([15], 4)


def test_a_zone_without_a_network_gets_a_note_and_nothing_more():
    result = cpmarket.solve(CASE | one_block(zone="N"))
    assert result.model == "pool"
    assert "'zone' has no effect" in result.notes[0]


def test_a_title_and_notes_reach_the_output(cli, tmp_path):
    result = cpmarket.solve(
        CASE | {"title": "Ruritania", "currency": "RUR", "notes": ["No hydro."]}
    )
    cpmarket.save(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert all(words in page for words in ("Ruritania: 2 Gencos", "RUR/MWh", "No hydro."))
