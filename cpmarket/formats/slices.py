"""An imported unit is sliced into blocks, each of which has one share of its MW in a step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import LARGEST_EXPONENT
from cpmarket.formats.imported import ImportedUnit

_HAIR = 1e-9  # of a unit's capacity: what sums of floats may be off by


class Slice(NamedTuple):
    capacity: float
    cost: float
    shares: Floats | None
    costs: Floats | None
    minimum: float = 0.0

    @property
    def mw(self) -> Floats | float:
        return self.capacity if self.shares is None else self.capacity * self.shares


def slices(unit: ImportedUnit, minimum: Floats | float, apart: bool = False) -> Iterator[Slice]:
    """Yield a slice for each piece of the unit. Its minimum fills the pieces from the first.

    A block has one minimum, which is cut to what is available. So a minimum that varies in any
    other way is a slice of its own, all of which must run. With `apart`, every minimum is.
    """
    total, before = sum(piece.capacity for piece in unit.pieces), 0.0
    if max(total, *(abs(piece.cost) for piece in unit.pieces)) > 10**LARGEST_EXPONENT:
        raise CaseError("expected a capacity and a cost of an ordinary size")
    hair = total * _HAIR
    if np.min(minimum) > total + hair:
        cause = f"its minimum of {np.min(minimum):g} MW is above its capacity of {total:g} MW"
        raise CaseError(cause)
    for capacity, cost in unit.pieces:
        shares = unit.availability
        if shares is not None and len(unit.pieces) > 1:
            shares = ((shares * total - before) / capacity).clip(0, 1)
        costs = None if unit.costs is None else unit.costs + (cost - unit.pieces[0].cost)
        whole = Slice(capacity, cost, shares, costs)
        forced = np.atleast_1d(np.clip(minimum - before, 0, whole.mw))
        most, before = float(forced.max()), before + capacity
        if most <= hair:
            yield whole
        elif not apart and np.allclose(forced, np.minimum(most, whole.mw), rtol=0, atol=hair):
            yield whole._replace(minimum=min(tidy(most), capacity))
        else:
            yield _part(whole, forced)._replace(minimum=tidy(most))
            if (rest := whole.mw - forced).max() > hair:
                yield _part(whole, rest)


def _part(whole: Slice, mw: Floats) -> Slice:
    peak = float(mw.max())
    return whole._replace(capacity=tidy(peak), shares=None if mw.min() == peak else mw / peak)


def tidy(mw: float) -> float:
    """Remove the noise that a sum or product of floats has in its last digits."""
    return float(f"{mw:.13g}")
