"""Kills, lost workers, changed inputs and other people's files."""

import json
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import cpmarket
from cpmarket.analysis.study import chunks, folder, hourly

# The week in 84 chunks of 8 hours. The process ends itself as it is about to save the tenth.
KILLED = """
import os, signal, sys, pathlib, cpmarket
from cpmarket.analysis.study import chunks
chunks.CHUNK_HOURS, replace, saved = 8, pathlib.Path.replace, []
def deadly(self, target):
    saved.append(target)
    if len(saved) > 9:
        os.kill(os.getpid(), signal.SIGKILL)
    return replace(self, target)
pathlib.Path.replace = deadly
cpmarket.study("week", sys.argv[1])
"""


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_HOURS", 8)


def contents(path):
    return {str(f.relative_to(path)): f.read_bytes() for f in path.rglob("*") if f.is_file()}


@pytest.fixture
def undisturbed(tmp_path):
    cpmarket.study("week", tmp_path / "undisturbed")
    return contents(tmp_path / "undisturbed")


@pytest.fixture
def computed(monkeypatch):
    """The hours of each chunk that is computed from now on."""
    calls, solve = [], hourly.figures
    monkeypatch.setattr(hourly, "figures", lambda *given: calls.append(given[2]) or solve(*given))
    return calls


def test_a_killed_study_resumes_to_the_same_bytes(tmp_path, undisturbed, computed):
    out = tmp_path / "out"
    assert subprocess.run([sys.executable, "-c", KILLED, out]).returncode == -signal.SIGKILL
    assert not (out / "summary.json").exists()
    saved = sorted(out.rglob("*.npz"))
    assert len(saved) == 9
    saved[0].write_bytes(saved[0].read_bytes()[:500])
    cpmarket.study("week", out, jobs=2)
    assert len(computed) == 84 - 8
    assert contents(out) == undisturbed


def test_ctrl_c_gives_the_first_hours_and_resumes(tmp_path, undisturbed, monkeypatch, cli):
    store, stored = folder.Folder.store, []

    def interrupting(*arguments):
        stored.append(store(*arguments))
        if len(stored) == 10:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(folder.Folder, "store", interrupting)
    assert cli("study", "week", "-o", "out").exit_code == 130
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["complete"] is False
    assert 0 < summary["steps"] < 168
    assert undisturbed["hours.csv"].startswith(Path("out/hours.csv").read_bytes())
    assert cli("study", "week", "-o", "out").exit_code == 0
    assert contents(tmp_path / "out") == undisturbed


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("week/hours.csv", "T05:00,", "T05:00,1"),
        ("week/availability.csv", "Wind,Solar", "Solar,Wind"),
        ("week/units.csv", "1100,9,true", "1100,9.5,true"),
        ("week/units.csv", "130,false\n", "130,false\nNew,Extra,500,20,true\n"),
        ("week.toml", "cover = 0.6", "cover = 0.5"),
        ("week.toml", '"contracts"', '"forwards"'),
    ],
)
def test_changed_inputs_are_never_mixed_with_old_chunks(tmp_path, file, old, new):
    shutil.copytree(Path(cpmarket.examples()[0]["path"]).parent, tmp_path / "in")
    case, changed = tmp_path / "in" / "week.toml", tmp_path / "in" / file
    cpmarket.study(case, tmp_path / "reused")
    before = contents(tmp_path / "reused")
    changed.write_text(changed.read_text().replace(old, new))
    for name in ("reused", "fresh"):
        cpmarket.study(case, tmp_path / name)
    assert contents(tmp_path / "reused") == contents(tmp_path / "fresh") != before


def test_other_files_are_left_alone(tmp_path):
    cpmarket.study("week", tmp_path, cap=100)
    mine = [tmp_path / name for name in ("notes.txt", "baseline/notes.txt", "data.npz")]
    for file in mine:
        file.write_text("mine")
    cpmarket.study("week", tmp_path)
    assert [file.read_text() for file in mine] == ["mine"] * 3
    assert not (tmp_path / "baseline" / "hours.csv").exists()


def test_a_file_of_the_same_name_is_not_replaced(tmp_path):
    (tmp_path / "hours.csv").write_text("mine")
    with pytest.raises(cpmarket.CaseError, match=r"hours\.csv: was not written by a study"):
        cpmarket.study("week", tmp_path)
    assert contents(tmp_path) == {"hours.csv": b"mine"}


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(tmp_path, undisturbed):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        pytest.importorskip("dask").config.set({"distributed.scheduler.work-stealing": False}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
    ):
        client = distributed.Client(cluster, set_as_default=False)
        victim = next(iter(cluster.workers.values()))
        process, address, lost = victim.process.process, victim.worker_address, []
        # Its only thread is kept busy, so the chunks sent to it are still there when it dies.
        blocker = client.submit(time.sleep, 600, workers=[address])

        def kill_when_it_holds_chunks():
            deadline = time.monotonic() + 60
            while len(held := client.processing()[address]) < 2 and time.monotonic() < deadline:
                time.sleep(0.02)
            lost.extend(key for key in held if key != blocker.key)
            client.sync(process.kill)

        killer = threading.Thread(target=kill_when_it_holds_chunks)
        killer.start()
        cpmarket.study("week", tmp_path / "out", scheduler=cluster.scheduler_address)
        killer.join()
        client.close()
    assert lost
    assert contents(tmp_path / "out") == undisturbed
