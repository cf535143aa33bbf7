"""A study from start to end."""

import hashlib
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from cpmarket.core.result import SCHEMA
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.opening import one_hour
from cpmarket.io.writers import write_csv, write_json
from cpmarket.models.pool import game as pool
from cpmarket.models.pool.result import PoolResult
from cpmarket.search.options import Options
from cpmarket.search.run import Run
from cpmarket.studies.folder import REPORT, TABLES, Folder, Writer
from cpmarket.studies.hourly import ByGenco, ByHour, Chunk, figures
from cpmarket.studies.result import GencoRow, Study, Tables
from cpmarket.studies.tables import difference, tables_of
from cpmarket.studies.variants import BASELINE, Task, Variant, tasks_of, unique, variants_of
from cpmarket.studies.workers import Workers
from cpmarket.version import VERSION

WORST_HOURS = 10
WORST_SOLVED = 3


def run_study(
    case: PoolCase,
    hours: Hours,
    given: Scenario,
    output: Path | None,
    jobs: int,
    scheduler: str | None,
    run: Run,
) -> Study:
    """After Ctrl-C the study covers the first hours, as far as every scenario has them."""
    variants = variants_of(case, hours, given)
    files = [REPORT, *(f"{v.folder}/{name}".lstrip("/") for v in variants for name in TABLES)]
    with (
        Workers(jobs, scheduler, run) as workers,
        nullcontext() if output is None else Folder(output, files, case.origin.files) as folder,
    ):
        return _study(case, hours, variants, files, folder, workers, run)


def _study(
    case: PoolCase,
    hours: Hours,
    variants: list[Variant],
    files: list[str],
    folder: Folder | None,
    workers: Workers,
    run: Run,
) -> Study:
    inputs = _hashes(case.origin.files)
    for variant in variants:
        for note in (*variant.fleet.scale.notes, *pool.contract_notes(variant.case)):
            run.note(note)

    tasks = tasks_of(variants, hours)
    chunks = _compute([task for row in tasks for task in row], folder, workers, run)
    unfinished = (i for i, row in enumerate(tasks) if any(t.key not in chunks for t in row))
    tasks = tasks[: next(unfinished, len(tasks))]
    if not tasks:
        raise KeyboardInterrupt
    done = hours.between(0, sum(len(row[0].hours) for row in tasks))

    run.progress("Writing the report")
    scenarios = {
        variant.name: tables_of(variant, done, [chunks[row[index].key] for row in tasks])
        for index, variant in enumerate(variants)
    }
    head = {
        "schema": SCHEMA,
        "made_by": "cpmarket",
        "version": VERSION,
        "complete": len(done) == len(hours),
        "case": case.origin.title,
        "inputs": inputs,
        "notes": run.notes,
    }
    for tables in scenarios.values():
        compared = {} if tables.name == BASELINE else difference(tables, scenarios[BASELINE])
        tables.summary = head | tables.summary | {"difference": compared or None}
    first = scenarios[variants[0].name]
    folders = {tables.name: tables.folder or "." for tables in scenarios.values()}
    first.summary |= {"scenarios": folders, "files": files}
    study = Study(**vars(first), scenarios=scenarios, worst=_worst(variants[0], hours, first))
    if folder is not None:
        _write(folder, study)
    return study


def _compute(
    tasks: list[Task], folder: Folder | None, workers: Workers, run: Run
) -> dict[str, Chunk]:
    distinct = {task.key: task for task in tasks}
    chunks: dict[str, Chunk] = {}
    for key in distinct:
        if folder is not None and (saved := folder.load(key)) is not None:
            hours, gencos = ([saved[k] for k in part._fields] for part in (ByHour, ByGenco))
            chunks[key] = Chunk(ByHour(*hours), ByGenco(*gencos))
    if chunks:
        run.note(f"Resuming: {len(chunks)} of {len(distinct)} chunks are done.", keep=False)
    left = [task for key, task in distinct.items() if key not in chunks]
    run.progress("Solving chunks of hours", len(chunks), len(distinct))
    calls = {task.key: partial(figures, task.fleet, task.hours, VERSION) for task in left}
    for key, chunk in workers.computed(calls):
        chunks[key] = chunk
        run.done = len(chunks)
        if folder is not None:
            folder.store(key, chunk.hours._asdict() | chunk.gencos._asdict())
    return chunks


def _hashes(files: tuple[Path, ...]) -> dict[str, str]:
    """SHA-256 of each input, by its name alone: a report may be sent on."""
    hashes: dict[str, str] = {}
    for file in filter(Path.is_file, dict.fromkeys(files)):
        with file.open("rb") as stream:
            name = unique(file.name, list(hashes))
            hashes[name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return hashes


def _worst(variant: Variant, hours: Hours, tables: Tables) -> list[tuple[int, PoolResult | None]]:
    """The hours in which consumers could pay most above the competitive price."""
    hourly = tables.hourly
    extra = (hourly.max_price - hourly.competitive_price) * hourly.demand
    worst = [i for i in np.argsort(-extra, kind="stable")[:WORST_HOURS].tolist() if extra[i] > 0]

    def solved(index: int) -> PoolResult:
        hour = one_hour(variant.case, hours, index)
        return pool.solve(hour, Options(engine="scan"), Run())

    return [(i, solved(i) if rank < WORST_SOLVED else None) for rank, i in enumerate(worst)]


def _write(folder: Folder, study: Study) -> None:
    from cpmarket.studies.report import html

    writers: dict[str, Writer] = {REPORT: lambda stream: stream.write(html(study).encode())}
    for tables in study.scenarios.values():
        hours, gencos, summary = (f"{tables.folder}/{name}".lstrip("/") for name in TABLES)
        writers[hours] = _bound(write_csv, tables.hourly._fields, tables.hour_rows())
        writers[gencos] = _bound(write_csv, GencoRow._fields, tables.genco_rows)
        writers[summary] = _bound(write_json, tables.summary)
    folder.replace(writers, study.complete)


def _bound(write: Callable[..., object], *content: object) -> Writer:
    return lambda stream: write(stream, *content)
