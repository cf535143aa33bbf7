"""Files that earlier releases wrote still open, whole, and mean the same."""

import json
import math
import shutil
from pathlib import Path

import pandas as pd
import pytest

import cpmarket

SAVED = Path(__file__).with_name("saved")

# What CHANGELOG.md lists as corrected. The flags are empty on less than a year. In the first hour
# of as-run-study, A set 30 by holding Coal to 9 MW, below its minimum of 12.
FLAGS_OF_A_YEAR = ["presumed_dominant", "market_power_indicated"]
# In tick-demand.json, 8 MW of a curtailed bid were valued at a price rounded up by 0.5.
CORRECTED_FIGURES = {"1/tick-demand.toml": ["lost_welfare is stated as 691.0, but is 687"]}
CORRECTED = {
    ("as-run-study", "hours.csv"): {
        0: {"min_price": 10, "max_price": 10, "setter": math.nan, "lerner": 0}
    },
    ("as-run-study", "gencos.csv"): {
        0: {"hours_setting": 0, "extra_profit_min": 2660, "extra_profit_max": 2660},
        1: {"extra_profit_min": 1050, "extra_profit_max": 1050},
    },
}


def name(path):
    return str(path.relative_to(SAVED))


@pytest.mark.parametrize("case", sorted(SAVED.glob("*/*.toml")), ids=name)
def test_a_saved_result_opens_and_verifies(case):
    file = case.with_suffix(".json")
    saved, verdict = json.loads(file.read_text()), cpmarket.verify(case, file)
    assert len(verdict.checks) == len(saved["equilibria"]) > 0
    assert verdict.faults + [fault for check in verdict.checks for fault in check.faults] == (
        CORRECTED_FIGURES.get(name(case), [])
    )


@pytest.mark.parametrize("study", sorted(SAVED.glob("*/*study")), ids=name)
def test_a_saved_study_runs_again_in_its_folder_to_the_same_tables(study, tmp_path):
    old, new = study / "output", shutil.copytree(study / "output", tmp_path / "output")
    cpmarket.study(study / "case.toml", new)
    tables = list(old.rglob("*.csv"))
    counts = {
        "study": 4,
        "as-run-study": 2,
        "zones-study": 6,
        "hydro-study": 3,
        "accounts-study": 8,
    }
    assert len(tables) == counts[study.name]
    for table in tables:
        before, after = pd.read_csv(table), pd.read_csv(new / table.relative_to(old))
        before[before.columns.intersection(FLAGS_OF_A_YEAR)] = math.nan
        for row, figures in CORRECTED.get((study.name, table.name), {}).items():
            before.loc[row, list(figures)] = list(figures.values())
        pd.testing.assert_frame_equal(after[before.columns], before, check_dtype=False)
    summaries = [json.loads((folder / "summary.json").read_text()) for folder in (old, new)]
    assert summaries[0].get("storage_saving") in (None, summaries[1]["storage_saving"])


def test_a_result_of_an_earlier_rule_opens_and_its_refutation_points_to_the_changelog():
    """Release 0.2.0 let Coal hold back to 40 MW, below its minimum, and so set the cap."""
    case, result = SAVED / "1/refuted/min-output.toml", SAVED / "1/refuted/min-output.json"
    verdict = cpmarket.verify(case, result)
    assert not verdict.ok
    assert "CHANGELOG.md" in verdict.notes[-1]
