"""The markets that a study compares, and the chunks of work that each needs."""

import hashlib
import re
from dataclasses import dataclass, fields

import numpy as np

from cpmarket.core.errors import quoted, within
from cpmarket.fleet import scenarios
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet, fleet_of
from cpmarket.version import VERSION

BASELINE = "baseline"
CHUNK_CELLS = 100_000  # hours × blocks; the arrays of a chunk stay within the processor's cache
CHUNK_HOURS = 744
CHUNK_FORMAT = 1  # raise it whenever a chunk's figures change for the same inputs


@dataclass(frozen=True)
class Variant:
    name: str
    folder: str  # "" for the one that the top of the output folder describes
    changes: list[str]  # in words
    case: PoolCase
    fleet: Fleet


@dataclass(frozen=True)
class Task:
    key: str  # a hash of all that the figures depend on
    fleet: Fleet
    hours: Hours


def variants_of(case: PoolCase, hours: Hours, given: Scenario) -> list[Variant]:
    """The scenario of the flags if there is one, the unchanged market, and the case's scenarios."""
    flagged = [("scenario", given)] if given != Scenario() else []
    named = [(scenario.name, scenario) for scenario in case.scenarios]
    variants: list[Variant] = []
    for name, scenario in [*flagged, (BASELINE, Scenario()), *named]:
        with within(place=f"scenario {quoted(name)}" if scenario.name else ""):
            changed = scenarios.apply(case, scenario)
            fleet = fleet_of(changed)
        name = unique(name, [variant.name for variant in variants])
        slug = re.sub(r"[^\w+-]+", "-", name)[:60].strip("-") or "scenario"
        folder = unique(slug, [variant.folder for variant in variants]) if variants else ""
        variants.append(Variant(name, folder, list(scenario.in_words()), changed, fleet))
    return variants


def tasks_of(variants: list[Variant], hours: Hours) -> list[list[Task]]:
    """[chunk of hours][variant]."""
    size = min(CHUNK_HOURS, max(1, CHUNK_CELLS // len(variants[0].fleet.owner)))
    fleets = [(variant.fleet, _fleet_hash(variant.fleet)) for variant in variants]
    tasks = []
    for start in range(0, len(hours), size):
        chunk = hours.between(start, start + size)
        tables = (chunk.availability, chunk.costs)
        series = [
            chunk.weights,
            chunk.zone_demand,
            *(s for table in tables for s in table.values()),
        ]
        inputs = _hash([list(table) for table in tables], *series)
        tasks.append([Task(_hash(inputs, known), fleet, chunk) for fleet, known in fleets])
    return tasks


def _fleet_hash(fleet: Fleet) -> str:
    parts = (getattr(fleet, field.name) for field in fields(fleet))
    return _hash(VERSION, CHUNK_FORMAT, *parts)


def _hash(*parts: object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        content = part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        digest.update(len(content).to_bytes(8) + content)
    return digest.hexdigest()[:32]


def unique(name: str, taken: list[str]) -> str:
    folded = {other.casefold() for other in taken}
    choices = (f"{name}-{number}" if number > 1 else name for number in range(1, len(taken) + 2))
    return next(choice for choice in choices if choice.casefold() not in folded)
