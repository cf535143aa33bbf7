import json
import os
import subprocess
import sys

import pytest

import cpmarket
from cpmarket.core.errors import CaseError
from cpmarket.io.documents import read_document

MARKET = {"demand": 1, "cap": 9}
BLOCK = {"capacity": 1, "cost": 1}


def test_a_file_past_the_limit_is_not_opened(tmp_path):
    for name in ("fleet.csv", "case.toml"):
        (tmp_path / name).touch()
        os.truncate(tmp_path / name, 500_000_001)
        with pytest.raises(CaseError, match="larger than the limit of 500 MB"):
            cpmarket.load(tmp_path / name, **MARKET)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("fleet.csv", "genco,capacity,cost\n" + "A,no number,1\n" * 200_001),
        ("case.json", json.dumps({"gencos": [{"name": "A", "blocks": [BLOCK] * 200_001}]})),
    ],
    ids=["table", "case file"],
)
def test_too_many_blocks_are_refused(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(CaseError, match="200,000 blocks"):
        cpmarket.load(tmp_path / name, **MARKET)


def test_empty_rows_and_the_offers_of_a_result_are_no_blocks(tmp_path):
    (tmp_path / "fleet.csv").write_text("genco,capacity,cost\nA,1,1\n" + ",,\n" * 200_001)
    assert len(cpmarket.load(tmp_path / "fleet.csv", **MARKET).gencos) == 1
    offers = ",".join(['{"capacity": 1}'] * 200_001)
    (tmp_path / "result.json").write_text(f'{{"equilibria": [{offers}]}}')
    assert len(read_document(tmp_path / "result.json")["equilibria"]) == 200_001


def test_steps_are_counted_before_any_is_read(tmp_path):
    (tmp_path / "hours.csv").write_text("time,demand\n" + "1,1\n" * 1_000_001)
    gencos = [{"name": "A", "blocks": [{"capacity": 1, "cost": 1}]}]
    with pytest.raises(CaseError, match="more than the limit of 1,000,000 time steps"):
        cpmarket.load({"price_cap": 9, "gencos": gencos, "hours": str(tmp_path / "hours.csv")})


def test_a_long_toml_file_is_not_parsed(tmp_path):
    (tmp_path / "case.toml").write_text("not TOML\n" * 6_000_000)
    with pytest.raises(CaseError, match="limit of 50,000,000 characters"):
        cpmarket.load(tmp_path / "case.toml")


def test_an_endless_row(tmp_path):
    (tmp_path / "fleet.csv").write_text("genco,capacity,cost\n" + "," * 16_000_000)
    with pytest.raises(CaseError, match="a row longer than the limit"):
        cpmarket.load(tmp_path / "fleet.csv", **MARKET)


def test_a_fleet_as_text_needs_neither_numpy_nor_pandas(tmp_path):
    (tmp_path / "fleet.csv").write_text("genco,capacity,cost\nA,1,1\n")
    code = (
        "import sys, cpmarket; cpmarket.load('fleet.csv', demand=1, cap=9); "
        "print({'numpy', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"set()"
