"""The page of a remedy rests on a study of each side: before, merged and remedied."""

from cpmarket.analysis.mergers.result import Remedy
from cpmarket.analysis.study.runner import hashes_of, solved
from cpmarket.analysis.study.variants import Variant
from cpmarket.analysis.study.workers import Workers
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.scaled import fleet_of
from cpmarket.search.run import Run


def study_sides(remedy: Remedy, model: HourlyModel, run: Run) -> None:
    """Fill in the figures of the remedy's exhibit. Ctrl-C raises `KeyboardInterrupt`."""
    remedy.hashes = hashes_of(remedy.inputs)
    if remedy.merger is None or remedy.stopped == "interrupt":  # Nobody wants to wait after Ctrl-C.
        return
    variants = [
        Variant(
            str(n), "", Scenario(), case, case.hours or remedy.covered, fleet_of(case), remedy.firms
        )
        for n, case in enumerate(remedy.markets)
    ]
    with Workers(1, None, run) as workers:
        sides = list(solved(variants, None, workers, run).values())
    if run.stopped:
        raise KeyboardInterrupt
    remedy.sides = sides
