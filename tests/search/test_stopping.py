"""A run may be stopped at any point of building its model."""

import itertools
import json

import pytest
from ortools.sat.python.cp_model import CpModel

import cpmarket
from cpmarket.search.run import Run
from cpmarket.search.stopping import BATCH, StoppedError, checkpoint, until_stopped, watched
from tests.models.pool.cases import pool


def bilateral(model, seller, **more):
    sellers = [{"name": f"S{n}", "capacity": 50 + n} | seller for n in range(10)]
    buyers = [{"name": f"B{n}", "demand": 1 + n % 7, "value": 20} for n in range(100)]
    if model == "trading":
        names = {"sellers": [s["name"] for s in sellers], "buyers": [b["name"] for b in buyers]}
        more |= {"traders": [{"name": "T"} | names], "mu": 0.25}
    return {"model": model, "sellers": sellers, "buyers": buyers} | more


LARGE = {
    "pool": (pool(5999, **{f"G{n}": "10@1" for n in range(600)}), {"narrow": False}),
    "tick": (pool(1150, **{f"G{n}": f"10@{n % 3}" for n in range(120)}) | {"tick": 1}, {}),
    "menu": ("menu-319", {}),
    "auction": ("auction-four", {"tick": 0.01}),
    "matching": (bilateral("matching", {"start_price": 1}), {}),
    "trading": (bilateral("trading", {"cost": 1}), {}),
    "two-stage": (bilateral("trading", {"cost": 1}, objective="two_stage"), {}),
}


@pytest.mark.parametrize("name", LARGE)
def test_building_ends_at_once(monkeypatch, name):
    """The clock passes the limit as the tenth variable is made, in whichever model."""
    models, start = [], CpModel.__init__
    monkeypatch.setattr(CpModel, "__init__", lambda model: start(model) or models.append(model))

    def made():
        return sum(len(model.proto.variables) for model in models)

    monkeypatch.setattr(Run, "seconds", property(lambda _: 1000.0 * (made() >= 10)))
    case, options = LARGE[name]
    result = cpmarket.solve(case, time_limit=100, **options)
    assert (result.stopped, result.complete) == ("time-limit", False)
    assert 10 <= made() <= 12


def stopped_at(monkeypatch, look):
    """The clock passes any limit at this look at it. The counter tells how many were taken."""
    looks = itertools.count()
    monkeypatch.setattr(Run, "seconds", property(lambda _: 1000.0 * (next(looks) >= look)))
    return looks


def outcomes(result):
    """Without the figures that a stop leaves unproved."""
    records = result.to_dict()["equilibria"]
    return {json.dumps(record | {"gains": None, "nash": None}) for record in records}


@pytest.mark.parametrize("name", ["paper", "paper-tick", "menu", "auction", "matching", "trading"])
def test_a_stop_at_any_point_gives_a_part_and_never_claims_the_whole(monkeypatch, name):
    case = cpmarket.load(name, tick=0.5 if name == "auction" else None)
    looks = stopped_at(monkeypatch, 10**9)
    whole, taken = outcomes(cpmarket.solve(case, time_limit=100)), next(looks)
    stops = 0
    for look in sorted({int(taken ** (step / 15)) - 1 for step in range(15)}):
        stopped_at(monkeypatch, look)
        result = cpmarket.solve(case, time_limit=100)
        assert outcomes(result) == whole if result.complete else outcomes(result) <= whole
        stops += not result.complete
    assert stops


def test_a_tree_that_is_stopped_while_its_model_is_built_has_no_nodes(monkeypatch, cli):
    for case, format in itertools.product(["paper-tick", "menu"], ["text", "svg", "dot", "json"]):
        stopped_at(monkeypatch, 3)
        done = cli("tree", case, "--time-limit", "100", "--format", format)
        assert done.exit_code == 3
    assert json.loads(done.stdout)["nodes"] == []


def test_checkpoints_act_only_inside_a_block():
    run, seen = Run(), []
    run.stop("interrupt")
    with until_stopped(run):
        seen.extend(watched(range(3 * BATCH)))
    checkpoint()
    assert seen == list(range(BATCH))
    assert sum(1 for _ in watched(range(3 * BATCH))) == 3 * BATCH


def test_work_is_never_given_up_in_a_run_that_counts_as_complete():
    with pytest.raises(StoppedError), until_stopped(Run()):
        raise StoppedError
