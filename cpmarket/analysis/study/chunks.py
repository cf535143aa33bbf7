"""Cutting a study into chunks of hours, each under a hash of all that its figures depend on."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace

import numpy as np

from cpmarket.analysis.study.variants import Variant
from cpmarket.fleet.hours import Hours
from cpmarket.version import VERSION

CHUNK_CELLS = 100_000  # hours × blocks; the arrays of a chunk stay within the processor's cache
CHUNK_HOURS = 744
CHUNK_HOURS_ON_ZONES = 6  # an hour takes far longer there, and Ctrl-C waits for a chunk
FEW_ZONES = 6  # with more, one hour can take minutes, so it is a chunk by itself
CHUNK_FORMAT = 3  # raise it whenever a chunk's figures change for the same inputs


@dataclass(frozen=True)
class Task:
    key: str
    variant: Variant
    hours: Hours


def tasks_of(variants: list[Variant]) -> list[list[Task]]:
    """[chunk of hours][variant]."""
    first = variants[0].fleet
    size = min(CHUNK_HOURS, max(1, CHUNK_CELLS // (len(first.owner) + len(first.bids.units))))
    if any(variant.case.network for variant in variants):
        few = all(len(variant.fleet.zones) <= FEW_ZONES for variant in variants)
        size = min(size, CHUNK_HOURS_ON_ZONES if few else 1)
    fleets = [_hash((VERSION, CHUNK_FORMAT, v.case.model, v.fleet)) for v in variants]

    def task(variant: Variant, fleet: str, start: int) -> Task:
        hours = variant.hours.between(start, start + size)
        inputs = replace(hours, labels=(), times=None, observed=None, left_out=())
        return Task(_hash((fleet, inputs)), variant, hours)

    return [
        [task(variant, fleet, start) for variant, fleet in zip(variants, fleets, strict=True)]
        for start in range(0, len(variants[0].hours), size)
    ]


def _hash(value: object) -> str:
    digest = hashlib.sha256()
    for content in _contents(value):
        digest.update(len(content).to_bytes(8) + content)
    return digest.hexdigest()[:32]


def _contents(value: object) -> Iterator[bytes]:
    """Every field of a dataclass is walked, so that a new input cannot be left out."""
    if isinstance(value, np.ndarray):
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _contents(tuple(getattr(value, field.name) for field in fields(value)))
    elif isinstance(value, Mapping):
        yield from _contents(tuple(value.items()))
    elif isinstance(value, tuple):
        yield b"(%d" % len(value)
        for item in value:
            yield from _contents(item)
    else:
        yield repr(value).encode()
