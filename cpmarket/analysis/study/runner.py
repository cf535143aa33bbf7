"""A study runs from start to end here: it solves the chunks, and then writes the folder."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study import hourly
from cpmarket.analysis.study.accounts import change_of
from cpmarket.analysis.study.chunks import Chunk, chunks_in, chunks_of, hash_of
from cpmarket.analysis.study.draws import figures as draws
from cpmarket.analysis.study.draws.plan import Plan
from cpmarket.analysis.study.files import format_of, write_sheet
from cpmarket.analysis.study.folder import DRAWS, REPORT, SUMMARY, Folder
from cpmarket.analysis.study.held_back import held_back_of
from cpmarket.analysis.study.mixed import search
from cpmarket.analysis.study.mixed.found import found_of
from cpmarket.analysis.study.result import ScenarioResult, Study
from cpmarket.analysis.study.summary import summary_of
from cpmarket.analysis.study.sums import worst_steps
from cpmarket.analysis.study.swap import Writer
from cpmarket.analysis.study.sweep import SweptKey
from cpmarket.analysis.study.variants import Variant, unique, variants_of
from cpmarket.analysis.study.workers import Workers
from cpmarket.core.arrays import Arrays
from cpmarket.core.result import SCHEMA
from cpmarket.fleet.case import CONTRACT_PRICE_NOTE, PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.scaling import fleet_of
from cpmarket.fleet.storage.schedule import Schedule, schedule
from cpmarket.io.writers import write_json
from cpmarket.search.options import MixedOptions
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped
from cpmarket.version import VERSION

MERIT_ORDERS = 3  # The report draws the merit order of this many of the worst hours.


class _Work(NamedTuple):
    """These workers compute a study's figures, and its folder, if any, keeps them to resume."""

    workers: Workers
    folder: Folder | None
    run: Run

    def figures(self, calls: Mapping[str, Callable[[], Arrays]], what: str) -> dict[str, Arrays]:
        """Load or compute the figures of each call, by its key, until the run is stopped."""
        folder, run = self.folder, self.run
        figures = {} if folder is None else folder.load(calls)
        if figures:
            run.note(f"Resuming: {len(figures)} of {len(calls)} {what} are done.", keep=False)
        run.progress(f"Solving {what}", len(figures), len(calls))
        calls = {key: call for key, call in calls.items() if key not in figures}
        for key, arrays in self.workers.computed(calls):
            figures[key] = arrays
            run.done = len(figures)
            if folder is not None:
                folder.store(key, arrays)
        return figures


def run_study(
    case: PoolCase,
    model_of: Callable[[PoolCase], HourlyModel],
    given: Scenario,
    sweeps: list[SweptKey],
    plan: Plan | None,
    mixed: MixedOptions | None,
    output: Path | None,
    jobs: int,
    scheduler: str | None,
    run: Run,
) -> Study:
    """Run a study. After Ctrl-C it covers the first hours, as far as every scenario has them."""
    swept = [scenario for sweep in sweeps for scenario in sweep.scenarios]
    variants = variants_of(case, model_of, given, swept)
    task = draws.task_of(case, variants, plan) if plan else None
    files = [REPORT, DRAWS] if plan else [REPORT]
    for variant in variants:
        files += [variant.path_of(name) for name in (*format_of(variant.case).tables, SUMMARY)]
    # Preparing a draw's case is work for the interpreter, which threads cannot share.
    processes = plan is not None or not model_of(case).gains_from_threads
    with (
        Workers(jobs, scheduler, run, processes) as workers,
        nullcontext() if output is None else Folder(output, files, case.origin.files) as folder,
    ):
        inputs = hashes_of(case.origin.files)
        for variant in variants:
            run.note_all(variant.fleet.scale.notes + variant.model.notes(variant.case))
            run.note_all(variant.case.origin.notes)
            if variant.case.contract_price is not None:
                run.note(CONTRACT_PRICE_NOTE)
        work = _Work(workers, folder, run)
        results = _solved(variants, work)
        first, scenarios = results[0], {result.name: result for result in results}
        complete = first.totals.steps == len(first.variant.hours)
        if task and complete:
            complete = _draw(task, results, work)
        if mixed and complete:
            complete = _seek_mixed(mixed, results, work)
        head = {
            "schema": SCHEMA,
            "made_by": "cpmarket",
            "version": VERSION,
            "complete": complete,
            "case": case.origin.title,
            "currency": case.origin.currency,
            "inputs": inputs,
            "notes": run.notes,
            "draw_settings": plan.summary(first.drawn.finished) if plan and first.drawn else None,
        }
        for result in results:
            # The scenario that the others are compared with is set against itself.
            variant = result.variant
            for other in filter(None, {variant.compare_with or variant.name, variant.unmerged}):
                result.account_changes[other] = change_of(scenarios[other].books, result.books)
            result.summary |= head | summary_of(result, scenarios, complete)
        first.summary |= {"scenarios": {v.name: v.folder or "." for v in variants}, "files": files}
        study = Study(scenarios, sweeps, plan)
        _look_at_worst_hours(study, run)
        if folder is not None:
            run.progress("Writing the report")
            study.written = folder.replace(_writers(study), complete)
        study.interrupted = run.should_stop()
        return study


def results_of(cases: Sequence[PoolCase], model: HourlyModel, run: Run) -> list[ScenarioResult]:
    """Study some cases with the same hours, without files. They may differ in owners and cap."""
    variants = [Variant("", "", Scenario(), case, model, fleet_of(case)) for case in cases]
    with Workers(1, None, run) as workers:
        results = _solved(variants, _Work(workers, None, run))
    if results[0].totals.steps < len(variants[0].hours):
        raise KeyboardInterrupt
    return results


def _solved(variants: list[Variant], work: _Work) -> list[ScenarioResult]:
    """Return each variant's result over the first hours that are done for all of them."""
    variants = _with_storage(variants, work.run)
    periods = chunks_of(variants)
    calls = {chunk.key: _call(chunk) for period in periods for chunk in period}
    figures = work.figures(calls, "chunks")
    done = list(takewhile(lambda period: all(chunk.key in figures for chunk in period), periods))
    if not done:
        raise KeyboardInterrupt
    steps = sum(len(period[0].hours) for period in done)
    results = []
    for at, variant in enumerate(variants):
        arrays = hourly.joined([figures[period[at].key] for period in done])
        results.append(ScenarioResult(variant, variant.hours.between(0, steps), arrays))
    return results


def _with_storage(variants: list[Variant], run: Run) -> list[Variant]:
    """Schedule the stores. Variants that differ only in owners and contracts share a schedule."""
    schedules: dict[Scenario, Schedule] = {}

    def scheduled(variant: Variant) -> Variant:
        if not variant.case.storage or variant.hours.storage is not None:
            return variant
        physical = variant.scenario.physical
        if physical not in schedules:
            schedules[physical] = schedule(variant.case, variant.hours, run)
        operations, saving = schedules[physical]
        case = replace(variant.case, hours=replace(variant.hours, storage=operations))
        return replace(variant, case=case, storage_saving=saving)

    return list(map(scheduled, variants))


def _draw(task: draws.Task, results: list[ScenarioResult], work: _Work) -> bool:
    """Give each result the first draws, as far as they are done. Return whether that is all."""
    task = draws.with_shortcuts(task, results)
    inputs, numbers = draws.hash_of_task(task), range(1, task.plan.count + 1)
    calls = {hash_of((inputs, draw)): partial(draws.figures, task, draw) for draw in numbers}
    figures = work.figures(calls, "draws")
    if done := [figures[key]["figures"] for key in takewhile(figures.__contains__, calls)]:
        for result, drawn in zip(results, draws.by_scenario(task, done), strict=True):
            result.drawn = drawn
    return len(done) == len(calls)


def _seek_mixed(options: MixedOptions, results: list[ScenarioResult], work: _Work) -> bool:
    """Search each step that has no pure equilibrium. Return whether all of them are done."""
    calls, keys = {}, [dict[int, str]() for _ in results]
    for result, by_step in zip(results, keys, strict=True):
        variant, steps = result.variant, np.flatnonzero(result.market.equilibria == 0).tolist()
        periods = [(step, step + 1) for step in steps]
        for step, chunk in zip(steps, chunks_in(variant, periods, by_step=True), strict=True):
            by_step[step] = key = hash_of((chunk.key, options))
            market = variant.model, variant.fleet, chunk.hours, chunk.terms
            calls[key] = partial(search.figures, *market, options)
    figures = work.figures(calls, "hours for mixed equilibria")
    for result, by_step in zip(results, keys, strict=True):
        searched = {step: figures[key] for step, key in by_step.items() if key in figures}
        result.found = found_of(result.books, result.balances.strategic, searched, options)
    return len(figures) == len(calls)


def _call(chunk: Chunk) -> Callable[[], Arrays]:
    variant = chunk.variant
    return partial(hourly.figures, variant.model, variant.fleet, chunk.hours, chunk.terms)


def _look_at_worst_hours(study: Study, run: Run) -> None:
    """Solve the worst hours again, for the details that the report shows of them."""
    variant, market = study.variant, study.market
    for step in worst_steps(market.loss.sum(1) * market.hours.weights, MERIT_ORDERS):
        if chart := variant.model.merit_order(variant.case, step):
            study.merit_orders[market.hours.labels[step]] = chart
    if variant.unmerged is None:
        return
    before = study.scenarios[variant.unmerged]
    merged = study.scenarios[variant.unremedied or study.name]
    if not study.complete:  # After Ctrl-C nobody should wait for more best replies.
        study.held_back = held_back_of(before, merged, merged.variant.firms, most_steps=0)
        return
    with until_stopped(run):
        study.held_back = held_back_of(before, merged, merged.variant.firms)
        return
    raise KeyboardInterrupt


def hashes_of(files: tuple[Path, ...]) -> dict[str, str]:
    """Return the SHA-256 of each input by its name alone, since a report may be sent on."""
    hashes: dict[str, str] = {}
    for file in filter(Path.is_file, dict.fromkeys(files)):
        with file.open("rb") as stream:
            name = unique(file.name, list(hashes))
            hashes[name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return hashes


def _writers(study: Study) -> dict[str, Writer]:
    from cpmarket.analysis.study.report.views import html

    page = html(study).encode()
    writers: dict[str, Writer] = {REPORT: lambda stream: stream.write(page)}
    if study.plan:
        writers[DRAWS] = partial(write_sheet, study.sheet_of_draws())
    for result in study.scenarios.values():
        for name in format_of(result.case).tables:
            writers[result.variant.path_of(name)] = partial(write_sheet, result.sheet(name))
        writers[result.variant.path_of(SUMMARY)] = partial(write_json, document=result.summary)
    return writers
