"""A folder's study is replaced whole or not at all, by one writer."""

import errno
import itertools
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cpmarket
from cpmarket.analysis.study.folder import WORK, Folder


def study_of(*names, mark, complete=True):
    summary = {"made_by": "cpmarket", "complete": complete, "files": [*names, "summary.json"]}
    return {"summary.json": json.dumps(summary).encode()} | dict.fromkeys(names, mark)


OLD = study_of("hours.csv", "gone/lines.csv", "both/hours.csv", mark=b"old")
NEW = study_of("hours.csv", "added/lines.csv", "both/hours.csv", mark=b"new")


def writers(files):
    return {name: lambda stream, text=text: stream.write(text) for name, text in files.items()}


def write(path, files, complete=True):
    with Folder(path, files, []) as folder:
        return folder.replace(writers(files), complete)


def shown(path):
    files = (file for file in path.rglob("*") if file.is_file() and WORK not in file.parts)
    return {file.relative_to(path).as_posix(): file.read_bytes() for file in files}


def at_rename(monkeypatch, number, happen):
    replace, count = Path.replace, itertools.count()

    def counted(source, target):
        if next(count) == number:
            happen()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", counted)


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failed_write_leaves_the_earlier_study(tmp_path):
    write(tmp_path, OLD)
    refusal = pytest.raises(cpmarket.CaseError, match=r"hours\.csv: cannot be written: No space")
    with refusal, Folder(tmp_path, NEW, []) as folder:
        folder.replace(writers(NEW) | {"both/hours.csv": full_disk}, complete=True)
    assert shown(tmp_path) == OLD
    assert {file.name for file in (tmp_path / WORK).iterdir()} <= {"files.json", "lock"}


@pytest.mark.parametrize("number", range(9))  # the plan, four files out, and four in
def test_a_failed_rename_is_undone(tmp_path, monkeypatch, number):
    write(tmp_path, OLD)
    at_rename(monkeypatch, number, full_disk)
    with pytest.raises(cpmarket.CaseError, match="cannot be written"):
        write(tmp_path, NEW)
    assert shown(tmp_path) == OLD
    assert not (tmp_path / "added").exists()


@pytest.mark.parametrize("number", range(10))
def test_a_kill_at_any_rename_is_made_good_by_the_next_run(tmp_path, monkeypatch, number):
    """A copy of the folder, taken at that instant, is what a kill would leave."""
    live, killed = tmp_path / "live", tmp_path / "killed"
    write(live, OLD)
    skipped = shutil.ignore_patterns("lock")
    at_rename(monkeypatch, number, lambda: shutil.copytree(live, killed, ignore=skipped))
    write(live, NEW)
    assert shown(killed) in (OLD, NEW) or "summary.json" not in shown(killed)
    with Folder(killed, NEW, []):
        assert shown(killed) == (NEW if number else OLD)


def test_an_incomplete_study_replaces_only_an_incomplete_one(tmp_path):
    part = study_of("hours.csv", mark=b"part", complete=False)
    assert write(tmp_path, part, complete=False)
    assert write(tmp_path, part, complete=False)
    assert write(tmp_path, OLD)
    assert not write(tmp_path, part, complete=False)
    assert shown(tmp_path) == OLD


def test_a_file_made_during_the_study_is_left_alone(tmp_path):
    with Folder(tmp_path, NEW, []) as folder:
        (tmp_path / "hours.csv").write_text("mine")
        with pytest.raises(cpmarket.CaseError, match="was not written by a study"):
            folder.replace(writers(NEW), complete=True)
    assert shown(tmp_path) == {"hours.csv": b"mine"}


def test_a_summary_cannot_claim_a_file_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "mine.csv").write_text("mine")
    claims = study_of("../mine.csv", str(tmp_path / "mine.csv"), mark=b"")
    (tmp_path / "out/summary.json").write_bytes(claims["summary.json"])
    write(tmp_path / "out", NEW)
    assert (tmp_path / "mine.csv").read_text() == "mine"


def test_a_second_writer_is_refused_until_the_first_is_killed(tmp_path):
    holding = (
        "import pathlib, sys; from cpmarket.analysis.study.folder import Folder\n"
        "with Folder(pathlib.Path(sys.argv[1]), [], []): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holding, tmp_path], **pipes) as first:
        first.stdout.readline()
        with pytest.raises(cpmarket.CaseError, match="another study is writing here"):
            write(tmp_path, NEW)
        first.kill()
    assert write(tmp_path, NEW)


def test_a_released_folder_is_replaced(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "saved/1/study/output", tmp_path / "out")
    write(tmp_path / "out", NEW)
    assert shown(tmp_path / "out") == NEW


def test_a_limit_on_file_size_leaves_the_finished_study(tmp_path):
    resource = pytest.importorskip("resource")
    cpmarket.study("week", tmp_path)
    before = shown(tmp_path)
    rerun = subprocess.run(
        [sys.executable, "-m", "cpmarket", "study", "week", "--cap", "90", "-o", tmp_path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
        capture_output=True,
        text=True,
    )
    assert rerun.returncode == 2
    assert "report.html: cannot be written" in rerun.stderr
    assert shown(tmp_path) == before


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_disk_without_locks_takes_one_study_at_a_time(tmp_path, monkeypatch, code):
    def refused(*_):
        raise OSError(code, "no locks here")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refused)
    with Folder(tmp_path, [], []), pytest.raises(cpmarket.CaseError) as refusal:
        write(tmp_path, NEW)
    assert write(tmp_path, NEW)

    marker = Path(str(refusal.value).partition("remove ")[2])
    marker.write_text("4242\nanother-host\n")  # as a study that was killed there leaves it
    with pytest.raises(cpmarket.CaseError, match="If no study is running, remove"):
        write(tmp_path, NEW)
    marker.unlink()
    assert write(tmp_path, NEW)
