"""`convert` and `generate` replace only what they wrote, and only while it is unchanged."""

import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import cpmarket
from cpmarket import CaseError
from cpmarket.cli.app import app
from tests.formats.sources import MATPOWER, PGLIB_UC, PYPSA
from tests.oracles import power_system

SAVED = Path(__file__).parents[1] / "saved" / "1" / "converted-network"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("name", ["case.toml", "case.json"])
def test_converting_again_takes_away_only_its_own_tables(convert, tmp_path, name):
    convert(PGLIB_UC, name)
    (tmp_path / "out" / "storage.csv").write_text("mine")
    convert(MATPOWER, name, blocks=1)
    assert contents(tmp_path / "out").keys() == {name, "units.csv", "storage.csv"}


@pytest.mark.parametrize("name", ["case.toml", "units.csv", "hours.csv"])
def test_a_file_that_was_edited_is_replaced_only_by_force(convert, tmp_path, name):
    """The new case has no hours.csv, so an edited one stays even then."""
    convert(PGLIB_UC)
    with (tmp_path / "out" / name).open("a") as file:
        file.write("# mine\n")
    before = contents(tmp_path / "out")
    with pytest.raises(CaseError, match=f"{name}: is already there.*edited.*force=True"):
        convert(MATPOWER, blocks=1)
    assert contents(tmp_path / "out") == before
    assert convert(MATPOWER, blocks=1, force=True).demand == 75.5
    assert (tmp_path / "out" / "hours.csv").exists() == (name == "hours.csv")


@pytest.mark.parametrize("name", ["case.toml", "units.csv"])
def test_a_file_that_was_written_by_hand_is_left_alone(convert, tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("mine")
    with pytest.raises(CaseError, match=f"{name}: is already there"):
        convert(PYPSA)
    assert contents(tmp_path / "out") == {name: b"mine"}


def test_no_input_is_overwritten_even_by_force(convert, tmp_path):
    (tmp_path / "out").mkdir()
    owners = tmp_path / "out" / "units.csv"
    owners.write_text("unit,genco\ngas,A\n")
    with pytest.raises(CaseError, match=r"units\.csv: is an input"):
        convert(PGLIB_UC, owners=owners, force=True)
    source = tmp_path / "source" / "day.json"
    with pytest.raises(CaseError, match=r"day\.json: is an input"):
        cpmarket.convert(source, source, cap=1, force=True)
    assert contents(owners.parent) == {"units.csv": b"unit,genco\ngas,A\n"}


@pytest.mark.parametrize("name", ["a.toml", "a.json"])
def test_generate_replaces_its_own_case_until_that_is_edited(tmp_path, name):
    path = tmp_path / name
    cpmarket.generate(3, -1, "zones", path)
    cpmarket.generate(4, output=path)
    path.write_text(edited := path.read_text() + "\n")
    with pytest.raises(CaseError, match=r"is already there.*force=True"):
        cpmarket.generate(5, output=path)
    assert path.read_text() == edited
    cpmarket.generate(5, output=path, force=True)
    assert "--gencos 5" in path.read_text()


def test_a_saved_conversion_has_its_source_s_least_cost_and_can_be_replaced(tmp_path):
    case = shutil.copytree(SAVED, tmp_path / "out") / "case.toml"
    net = power_system.seeded(423, steps=3)
    assert cpmarket.clear(case, markups=[0]).cost == pytest.approx(power_system.least_cost(net)[0])
    cpmarket.convert(power_system.write(net, tmp_path / "net"), case, cap=900, drop="storage")
    assert not case.with_name("storage.csv").exists()


def test_keep_is_answered_with_what_to_give_instead():
    done = CliRunner().invoke(app, ["convert", "net", "-o", "a.toml", "--keep", "storage"])
    assert (done.exit_code, "--drop network,min-output" in done.output) == (2, True)
