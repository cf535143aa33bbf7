"""A study is solved and saved in chunks, each under a hash of all that its figures depend on."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.periods import CELLS, cut, hours_within
from cpmarket.analysis.study.ledger import Terms, terms_of
from cpmarket.analysis.study.variants import Variant
from cpmarket.fleet.hours import Hours
from cpmarket.version import VERSION

CHUNK_HOURS = 744  # A chunk has at most a month of hours, so that a kill loses little.
CHUNK_FORMAT = 8  # Raise this whenever a chunk's figures change for the same inputs.


class Chunk(NamedTuple):
    """A chunk is one period of one variant."""

    key: str
    variant: Variant
    hours: Hours
    terms: Terms


def chunks_of(variants: list[Variant]) -> list[tuple[Chunk, ...]]:
    """Return the chunks as [period][variant]. All variants are cut at the same steps."""
    limits = [variant.model.most_hours(variant.fleet) for variant in variants]
    length = min(CHUNK_HOURS, hours_within(CELLS, variants[0].fleet), *limits)
    by_step = any(variant.case.network for variant in variants)
    periods = cut(len(variants[0].hours), length)
    chunks = (chunks_in(variant, periods, by_step) for variant in variants)
    return list(zip(*chunks, strict=True))


def chunks_in(
    variant: Variant, periods: Iterable[tuple[int, int]], by_step: bool
) -> Iterator[Chunk]:
    """Yield a variant's chunk for each period, given as its start and stop."""
    terms = terms_of(variant.case, by_step)
    fleet = hash_of((VERSION, CHUNK_FORMAT, variant.case.model, variant.fleet, terms))
    for start, stop in periods:
        hours = variant.hours.between(start, stop)
        inputs = replace(hours, labels=(), times=None, observed=None, left_out=())
        yield Chunk(hash_of((fleet, inputs)), variant, hours, terms)


def hash_of(value: object) -> str:
    digest = hashlib.sha256()
    for content in _contents(value):
        digest.update(len(content).to_bytes(8) + content)
    return digest.hexdigest()[:32]


def _contents(value: object) -> Iterator[bytes]:
    """Yield a value's bytes. Every field is walked, so that a new input cannot be left out."""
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
