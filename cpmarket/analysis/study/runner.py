"""A study from start to end."""

import hashlib
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cpmarket.analysis.study.chunks import Task, tasks_of
from cpmarket.analysis.study.fit import fit_of
from cpmarket.analysis.study.folder import REPORT, SUMMARY, Arrays, Folder, Writer
from cpmarket.analysis.study.pool import hourly as pool_hourly, tables as pool_tables
from cpmarket.analysis.study.result import Figures, Study, Tables
from cpmarket.analysis.study.sheets import write_sheet
from cpmarket.analysis.study.summary import summary_of
from cpmarket.analysis.study.sweep import SweptKey
from cpmarket.analysis.study.totals import totals_of
from cpmarket.analysis.study.variants import Variant, unique, variants_of, with_storage
from cpmarket.analysis.study.workers import Workers
from cpmarket.core.result import SCHEMA
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet
from cpmarket.io.writers import write_json
from cpmarket.models.zones.scope import scope_of
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped
from cpmarket.version import VERSION


class _Model(NamedTuple):
    """What a study does differently for each model."""

    of_chunk: Callable[[Fleet, Hours], Arrays]
    joined: Callable[[Variant, Hours, list[Arrays]], Figures]
    files: tuple[str, ...]
    notes: tuple[str, ...] = ()


def _model(variant: Variant) -> _Model:
    if variant.case.model == "pool":
        files = pool_tables.PoolFigures.files
        return _Model(pool_hourly.figures, pool_tables.figures_of, files)
    from cpmarket.analysis.study.zones import hourly, tables
    from cpmarket.models.zones.game.solve import CONTRACT_NOTES

    notes = CONTRACT_NOTES if scope_of(variant.case) else ()
    return _Model(hourly.figures, tables.figures_of, tables.ZoneFigures.files, notes)


def run_study(
    case: PoolCase,
    given: Scenario,
    sweeps: list[SweptKey],
    output: Path | None,
    jobs: int,
    scheduler: str | None,
    run: Run,
) -> Study:
    """After Ctrl-C the study covers the first hours, as far as every scenario has them."""
    variants = variants_of(case, given, [each for sweep in sweeps for each in sweep.scenarios])
    files = [REPORT, *(name for variant in variants for name in _files(variant))]
    with (
        # The search on zones is mostly Python, so threads would take turns.
        Workers(jobs, scheduler, run, processes=case.network is not None) as workers,
        nullcontext() if output is None else Folder(output, files, case.origin.files) as folder,
    ):
        inputs = hashes_of(case.origin.files)
        for variant in variants:
            for note in variant.fleet.scale.notes + _model(variant).notes:
                run.note(note)
        scenarios = solved(variants, folder, workers, run)
        first = scenarios[variants[0].name]
        complete = first.totals.steps == len(variants[0].hours)
        head = {
            "schema": SCHEMA,
            "made_by": "cpmarket",
            "version": VERSION,
            "complete": complete,
            "case": case.origin.title,
            "currency": case.origin.currency,
            "inputs": inputs,
            "notes": run.notes,
        }
        for tables in scenarios.values():
            tables.summary = head | summary_of(tables, scenarios, complete)
        first.summary |= {"scenarios": {v.name: v.folder or "." for v in variants}, "files": files}
        study = Study(**vars(first), scenarios=scenarios, sweeps=sweeps)
        if folder is not None:
            run.progress("Writing the report")
            study.written = folder.replace(_writers(study, _page(study, run)), complete)
        study.interrupted = run.should_stop()
        return study


def _files(variant: Variant) -> list[str]:
    names = (*_model(variant).files, SUMMARY)
    return [f"{variant.folder}/{name}".lstrip("/") for name in names]


def solved(
    variants: list[Variant], folder: Folder | None, workers: Workers, run: Run
) -> dict[str, Tables]:
    """The tables of each variant, still without their summaries."""
    variants = with_storage(variants, run)
    tasks = tasks_of(variants)
    chunks = _compute([task for row in tasks for task in row], folder, workers, run)
    unfinished = (i for i, row in enumerate(tasks) if any(t.key not in chunks for t in row))
    tasks = tasks[: next(unfinished, len(tasks))]
    if not tasks:
        raise KeyboardInterrupt
    steps = sum(len(row[0].hours) for row in tasks)
    return {
        variant.name: _tables(variant, steps, [chunks[row[index].key] for row in tasks])
        for index, variant in enumerate(variants)
    }


def _compute(
    tasks: list[Task], folder: Folder | None, workers: Workers, run: Run
) -> dict[str, Arrays]:
    distinct = {task.key: task for task in tasks}
    saved = ((key, folder and folder.load(key)) for key in distinct)
    chunks = {key: chunk for key, chunk in saved if chunk}
    if chunks:
        run.note(f"Resuming: {len(chunks)} of {len(distinct)} chunks are done.", keep=False)
    run.progress("Solving chunks of hours", len(chunks), len(distinct))
    left = (task for task in distinct.values() if task.key not in chunks)
    calls = {task.key: _call(task) for task in left}
    for key, chunk in workers.computed(calls):
        chunks[key] = chunk
        run.done = len(chunks)
        if folder is not None:
            folder.store(key, chunk)
    return chunks


def _call(task: Task) -> Callable[[], Arrays]:
    return partial(_model(task.variant).of_chunk, task.variant.fleet, task.hours)


def _tables(variant: Variant, steps: int, chunks: list[Arrays]) -> Tables:
    found = _model(variant).joined(variant, variant.hours.between(0, steps), chunks)
    totals = totals_of(found.market)
    return Tables(variant.name, variant, found, totals, fit_of(found.market), summary={})


def hashes_of(files: tuple[Path, ...]) -> dict[str, str]:
    """SHA-256 of each input, by its name alone: a report may be sent on."""
    hashes: dict[str, str] = {}
    for file in filter(Path.is_file, dict.fromkeys(files)):
        with file.open("rb") as stream:
            name = unique(file.name, list(hashes))
            hashes[name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return hashes


def _page(study: Study, run: Run) -> str:
    """The report may solve a few hours again. That of an unfinished study does not."""
    from cpmarket.analysis.study.report.views import html

    with until_stopped(run) if study.complete else nullcontext():
        return html(study)
    raise KeyboardInterrupt


def _writers(study: Study, page: str) -> dict[str, Writer]:
    writers: dict[str, Writer] = {REPORT: lambda stream: stream.write(page.encode())}
    for tables in study.scenarios.values():
        *names, summary = _files(tables.variant)
        for name, sheet in zip(names, tables.figures.sheets(), strict=True):
            writers[name] = partial(write_sheet, sheet)
        writers[summary] = partial(write_json, document=tables.summary)
    return writers
