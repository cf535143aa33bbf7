"""Rows that sum up other rows, told by their numbers in any language.

A plant's capacity may equal a sum by chance, above all among round numbers. So each sign is weighed
by how likely an ordinary row is to show it, and a row is refused only if all together are unlikely.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, compress, pairwise, starmap
from math import factorial, fsum, gcd, inf, lcm
from operator import mul, ne, truediv
from typing import NamedTuple

from cpmarket.io.tables import Table

_REFUSED = 1 / 400
_REFUSED_ALONE = 1e-5  # where the capacity is the only sign
_NOTED = 1 / 100
_UNNAMED = 1 / 30  # the chance of a row with no unit's name among rows that have one
_FREE = 1 / 5  # of the only cost of 0
_ROUNDING = 0.5  # MW by which a subtotal may miss
_LAST_ROWS = 5  # a total, a mean and the like may follow each other


class _Suspect(NamedTuple):
    row: int
    of: range  # the rows that it may sum up
    whole: bool = True  # they are the whole table, and no group in it


class _Fleet(NamedTuple):
    capacities: Sequence[Fraction]
    costs: Sequence[Fraction] | None
    units: Sequence[str]
    mw: list[float]


def refuse_summaries(
    table: Table, capacities: Sequence[Fraction], costs: Sequence[Fraction] | None
) -> None:
    """Without `costs`, some cost is no number, and the table will be refused anyway."""
    mw = list(starmap(truediv, map(Fraction.as_integer_ratio, capacities)))
    fleet = _Fleet(capacities, costs, table.texts("unit"), mw)
    for suspect in _suspects(table, fleet.mw):
        what, chance, alone = _weighed(fleet, suspect)
        first, last = (table.row_numbers[at] for at in (suspect.of[0], suspect.of[-1]))
        said = f"has the {what} of the capacities in rows {first} to {last}"
        if chance < (_REFUSED_ALONE if alone and costs else _REFUSED) and (
            suspect.whole or not alone
        ):
            cause = f"{said}, like a summary; delete the row, or split it in two if it is a plant"
            raise table.error(cause, suspect.row, "capacity")
        if chance < _NOTED and (what == "sum" or not alone) and (suspect.whole or not alone):
            table.note(f"row {table.row_numbers[suspect.row]} {said}. It was read as a plant.")


def _suspects(table: Table, mw: list[float]) -> Iterator[_Suspect]:
    count = len(mw)
    if count < 3:
        return
    for end in range(max(count - _LAST_ROWS, 2), count):
        yield from (_Suspect(row, range(end), row == end) for row in range(end, count))
    yield _Suspect(0, range(1, count))
    # A subtotal closes or opens a run of rows that share a name, and may have that name too.
    before, padded = list(accumulate(mw, initial=0.0)), [*mw, -inf]
    for names in (table.texts(name) for name in ("genco", "fuel", "zone") if name in table):
        edges = compress(range(1, count), map(ne, names, names[1:]))
        for start, end in pairwise([0, *edges, count]):
            if end - start > 1:
                run = before[end] - before[start]
                if abs(run - padded[end]) <= _ROUNDING:
                    yield _Suspect(end, range(start, end), whole=False)
                if abs(run - padded[start - 1]) <= _ROUNDING:
                    yield _Suspect(start - 1, range(start, end), whole=False)
                if end - start > 2 and abs(run - 2 * mw[end - 1]) <= _ROUNDING:
                    yield _Suspect(end - 1, range(start, end - 1), whole=False)
                if end - start > 2 and abs(run - 2 * mw[start]) <= _ROUNDING:
                    yield _Suspect(start, range(start + 1, end), whole=False)


def _weighed(fleet: _Fleet, suspect: _Suspect) -> tuple[str, float, bool]:
    """What the row would be, the chance of a plant like it, and whether only its MW show it."""
    row, part = suspect.row, slice(suspect.of.start, suspect.of.stop)
    mw, own = fleet.mw[part], fleet.mw[row]
    total, count = fsum(mw), len(mw)
    unnamed = not fleet.units[row] and all(fleet.units[part])
    figures = {"sum": total, "mean": total / count}
    if unnamed:
        figures |= {"median": _median(mw), "highest": max(mw), "lowest": min(mw)}
    found = [(what, figure) for what, figure in figures.items() if abs(own - figure) <= count**0.5]
    for what, figure in found if own else ():
        chance = _chance(
            fleet.capacities[row], figure, fleet.capacities[part], count if what == "sum" else 1
        )
        if chance is not None:
            break
    else:
        return "", 1, True
    if what == "sum":  # which lies ever further from what one plant has, the more sizes it adds
        chance /= factorial(min(len(set(mw) - {0}), 8) - 1) if total else 1
    else:
        chance = min(chance * 3, 1) if what == "mean" else max(chance, 1 / count)
    by_cost = (
        1.0 if fleet.costs is None else _cost_chance(fleet.costs[row], fleet.costs[part], mw, what)
    )
    if row == 0 and fleet.costs and not fleet.costs[0]:
        by_cost = 1  # a merit order starts with plants that cost nothing
    if what != "sum" and by_cost == 1:
        return "", 1, True
    return what, chance * by_cost * (_UNNAMED if unnamed else 1), by_cost == 1 and not unnamed


def _median(values: list[float]) -> float:
    ordered = sorted(values)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def _cost_chance(own: Fraction, costs: Sequence[Fraction], mw: list[float], what: str) -> float:
    floats = [cost.numerator / cost.denominator for cost in costs]
    if what not in ("sum", "mean"):
        figure = {"median": _median(floats), "highest": max(floats), "lowest": min(floats)}[what]
        return max(_chance(own, figure, costs) or 1, 1 / len(costs))
    figures = [fsum(floats) / len(floats), fsum(map(mul, floats, mw)) / (fsum(mw) or 1)]
    if what == "sum" and len(set(floats) - {0}) > 1:
        figures.append(fsum(floats))
    chances = [chance for figure in figures if (chance := _chance(own, figure, costs)) is not None]
    if chances:
        return min(min(chances) * len(figures), 1)
    return _FREE if what == "sum" and not own and all(costs) else 1


def _chance(
    own: Fraction, figure: float, others: Sequence[Fraction], terms: int = 1
) -> float | None:
    """That a number as round as these, and within their range, hits the figure. None if it misses.

    It may have been rounded, and so may each of the `terms` that the figure adds up.
    """
    digit = next((10.0**-places for places in range(9) if 10**places % own.denominator == 0), 0)
    rounding, error = digit * (terms if terms > 4 else 1) ** 0.5 / 2, abs(float(own) - figure)
    exact = error <= 1e-9 * abs(figure)
    if not exact and error > rounding:
        return None
    values = {own, *others}
    below = lcm(*(value.denominator for value in values))
    spacing = gcd(*(value.numerator * (below // value.denominator) for value in values)) / below
    width = spacing if exact else max(spacing, 2 * rounding)
    return width / (float(max(values) - min(values)) + width) if width else 1
