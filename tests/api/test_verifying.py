"""A result holds its changes as data, so `verify` needs none of the options of `solve`."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import cpmarket


@pytest.mark.parametrize(
    "words",
    [
        "paper --demand 200 --cap 9 --merge G1,G3 --contract-share 0.2",
        "paper --tick 2 --pricing pay-as-bid",
        "paper-zones --line link=+5 --demand-scale 0.9",
        "week --from 2025-03-04 --hour 2025-03-05T18:00 --players 2 --retire Canal_coal",
        "plants.csv --demand 15 --cap 9 --column cost=Kosten --where land=NO",
    ],
)
def test_verify_needs_no_flags_and_still_takes_them(cli, words):
    Path("plants.csv").write_text("genco,capacity,Kosten,land\nA,10,2,NO\nB,10,3,NO\nC,9,1,SE\n")
    case, *flags = (word.replace("_", " ") for word in words.split())
    assert cli("solve", case, *flags, "-o", "r.json").exit_code == 0
    bare = cli("verify", case, "r.json", "--format", "json")
    assert (bare.exit_code, json.loads(bare.stdout)["completeness"]) == (0, "confirmed")
    assert cli("verify", case, "r.json", *flags, "--format", "json").stdout == bare.stdout


def test_a_given_option_replaces_the_results_own():
    result = cpmarket.solve("paper", demand=200, merge="G1,G3")
    verdict = cpmarket.verify("paper", result, demand=100)
    assert not verdict.ok
    assert verdict.changes == ("demand is 100 MW", "G1 and G3 merge")


def test_changes_in_several_steps_are_each_applied_once(tmp_path):
    scaled = cpmarket.load("paper", demand_scale=Fraction(2, 3), cap=np.float32(11.5))
    result = cpmarket.solve(scaled, demand_scale=1.2)
    cpmarket.save(result, tmp_path / "r.json")
    assert result.to_dict()["applied"] == [
        {"demand_scale": "2/3", "cap": 11.5},
        {"demand_scale": 1.2},
    ]
    for case in ("paper", scaled, result.case):
        assert cpmarket.verify(case, tmp_path / "r.json").ok


@pytest.mark.parametrize("applied", [[{"demnd": 5}], {"demand": 5}, [{"demand": "x"}], [3]])
def test_changes_that_make_no_sense_get_a_message(applied):
    with pytest.raises(cpmarket.CaseError, match=r"applied|demand"):
        cpmarket.verify("paper", cpmarket.solve("paper").to_dict() | {"applied": applied})
