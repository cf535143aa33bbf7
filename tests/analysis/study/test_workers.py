"""Processes and clusters that stop, or are stopped."""

import os
import signal
import subprocess
import sys
from functools import partial

import pytest

import cpmarket
from cpmarket.analysis.study.workers import Workers
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint

# A user's script, with no `__main__` guard. Its workers share its standard output.
SCRIPT = """
import sys, time
from cpmarket.search.run import Run
from cpmarket.analysis.study.workers import Workers

def work():
    print("working", flush=True)
    time.sleep(600)

with Run() as run, Workers(2, None, run, processes=True) as workers:
    print("started", flush=True)
    list(workers.computed({1: work, 2: work}))
print(run.stopped)
"""

CLIENT = """
import sys, time, cpmarket
from cpmarket.search.run import Run
from cpmarket.analysis.study import cluster, workers
cluster.CONNECT_SECONDS = 2
try:
    with workers.Workers(1, sys.argv[1], Run()) as cluster:
        print(flush=True)
        list(cluster.computed(dict.fromkeys(range(300), int)))
except cpmarket.CaseError as error:
    sys.exit(str(error))
"""
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
posix = pytest.mark.skipif(os.name != "posix", reason="signals a group of processes")


def started(tmp_path, lines):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py"]
    script = subprocess.Popen(command, start_new_session=True, **PIPES)
    assert all(script.stdout.readline() for _ in range(lines))
    return script


def test_processes_give_each_result_under_its_key():
    with Workers(2, None, Run(), processes=True) as workers:
        squares = dict(workers.computed({n: partial(pow, n, 2) for n in range(9)}))
        assert squares == {n: n * n for n in range(9)}
        assert dict(workers.computed({"pid": os.getpid}))["pid"] != os.getpid()


def test_a_killed_worker_gives_a_message():
    refusal = pytest.raises(cpmarket.CaseError, match="jobs: a worker was killed")
    with refusal, Workers(2, None, Run(), processes=True) as workers:
        list(workers.computed({1: partial(os._exit, 1)}))


@posix
@pytest.mark.parametrize("lines", [1, 3], ids=["starting", "working"])
def test_ctrl_c_ends_the_workers_quietly(tmp_path, lines):
    script = started(tmp_path, lines)
    os.killpg(script.pid, signal.SIGINT)
    out, err = script.communicate(timeout=60)
    assert (out.split()[-1], err) == ("interrupt", "")


@posix
def test_a_kill_leaves_no_worker(tmp_path):
    script = started(tmp_path, 3)
    script.kill()
    script.communicate(timeout=60)  # ends only when no worker holds the pipe
    assert script.returncode == -signal.SIGKILL


def test_a_scheduler_that_closes_gives_one_message():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=0, protocol="tcp://", **local) as cluster:
        client = subprocess.Popen(
            [sys.executable, "-c", CLIENT, cluster.scheduler_address], **PIPES
        )
        client.stdout.readline()
    message = client.communicate(timeout=90)[1]
    assert message.count("\n") == 1, message
    assert message.startswith("scheduler: the cluster failed")


def test_a_stopped_run_ends_the_work_of_its_threads():
    def endless():
        run.stop("interrupt")
        while True:
            checkpoint()

    run = Run()
    with Workers(1, None, run) as workers:
        assert list(workers.computed({1: endless})) == []


def test_a_study_with_two_jobs_runs_inside_a_pool_of_processes():
    """Such a worker may start no processes of its own."""
    script = (
        "import multiprocessing, cpmarket\n"
        "def hours(jobs): return len(cpmarket.study('mesh-week', jobs=jobs, end=2).hours)\n"
        "with multiprocessing.get_context('fork').Pool(1) as pool: print(*pool.map(hours, [1, 2]))"
    )
    if os.name != "posix":
        pytest.skip("forks")
    done = subprocess.run([sys.executable, "-c", script], **PIPES)
    alone, with_two_jobs = done.stdout.split()
    assert (with_two_jobs, done.stderr) == (alone, "")
