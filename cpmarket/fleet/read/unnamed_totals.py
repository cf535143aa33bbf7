"""A row that sums up other rows is told by its numbers, whatever the language of its name.

A plant's capacity may equal a sum by chance, above all among round numbers. So each sign is weighed
by how likely an ordinary row is to show it, and a row is refused only if all together are unlikely.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, compress, pairwise
from math import ceil, factorial, fsum, gcd, inf, lcm, prod
from operator import mul, ne
from typing import NamedTuple

from cpmarket.io.tables import Table

# The chances below which a row is refused or noted.
_REFUSED = 1 / 400
_REFUSED_BY_CAPACITY_ALONE = 1e-5
_NOTED = 1 / 40
# The chances of signs that the numbers cannot weigh.
_UNNAMED = {"sum": 1 / 30, "mean": 1 / 8}  # no unit's name, where all plants have one
_PLAIN_COST = 1 / 5  # the only cost of 0, or the cost that all the others share

_ROUNDING = 0.5  # by which a subtotal may miss, in the column's unit
_LAST_ROWS = 5  # a total, a mean and the like may follow each other


class _Suspect(NamedTuple):
    row: int
    of: range  # the rows that it may sum up
    subtotal: bool = False


class _Finding(NamedTuple):
    chance: float  # of a plant that looks so much like a summary
    suspect: _Suspect
    what: str  # "sum" or "mean"
    seconded: bool  # by a sign besides the capacity


class _Fleet(NamedTuple):
    capacities: Sequence[Fraction]
    mw: list[float]  # the same
    costs: Sequence[Fraction] | None
    unnamed: set[int]  # the rows without a unit's name, if each of them could be a summary


def refuse_summaries(
    table: Table, capacities: Sequence[Fraction], costs: Sequence[Fraction] | None
) -> None:
    """Refuse a row that is likely a total or a mean. `costs` is None if some cost is no number."""
    if (factor := table.found["capacity"].unit.factor) != 1:  # sums are rounded as they are written
        capacities = [capacity / factor for capacity in capacities]
    if costs and "cost" in table and (factor := table.found["cost"].unit.factor) != 1:
        costs = [cost / factor for cost in costs]
    mw = [capacity.numerator / capacity.denominator for capacity in capacities]
    before = list(accumulate(mw, initial=0.0))
    suspects = list(_totals(mw, before))
    for column in ("genco", "fuel", "zone"):
        suspects += _subtotals(mw, before, table.texts(column)) if column in table else ()
    if not suspects:
        return
    fleet = _Fleet(capacities, mw, costs, _unnamed(table.texts("unit"), suspects))
    findings = [finding for suspect in suspects if (finding := _weighed(fleet, suspect))]
    # Subtotals bear each other out, if most rows lie under one.
    groups = {each.suspect.row: each for each in findings if each.suspect.subtotal}.values()
    covered = sum(len(each.suspect.of) + 1 for each in groups) > len(mw) * 0.75
    together = prod(min(3 * each.chance, 1) for each in groups) if covered else 1
    for chance, suspect, what, seconded in sorted(findings, key=lambda each: each.suspect.row):
        first, last = (table.row_numbers[at] for at in (suspect.of[0], suspect.of[-1]))
        said = f"has the {what} of the capacities in rows {first} to {last}"
        if suspect.subtotal and len(groups) > 1 and together < chance:
            chance, seconded = together, True
        if chance < (_REFUSED if seconded or costs is None else _REFUSED_BY_CAPACITY_ALONE):
            cause = f"{said}, like a summary; delete the row, or split it in two if it is a plant"
            raise table.error(cause, suspect.row, "capacity")
        if chance < _NOTED:
            table.note(f"row {table.row_numbers[suspect.row]} {said}. It was read as a plant.")


def _totals(mw: list[float], before: list[float]) -> Iterator[_Suspect]:
    """Yield the rows at either end of the table that are near the sum or the mean of the rest."""
    count = len(mw)
    ends = range(max(count - _LAST_ROWS, 2), count)
    places = [(row, range(end)) for end in ends for row in range(end, count)]
    for row, rows in (*places, (0, range(1, count))) if places else ():
        total = before[rows.stop] - before[rows.start]
        if (
            abs(mw[row] - total) <= len(rows) ** 0.5
            or abs(mw[row] - total / len(rows)) <= _ROUNDING
        ):
            yield _Suspect(row, rows)


def _subtotals(mw: list[float], before: list[float], names: list[str]) -> Iterator[_Suspect]:
    """A subtotal closes or opens a run of rows that share a name, and may have that name too."""
    padded, edges = [*mw, -inf], compress(range(1, len(mw)), map(ne, names, names[1:]))
    for start, end in pairwise([0, *edges, len(mw)]):
        if end - start > 1:
            run = before[end] - before[start]
            if abs(run - padded[end]) <= _ROUNDING:
                yield _Suspect(end, range(start, end), subtotal=True)
            if abs(run - padded[start - 1]) <= _ROUNDING:
                yield _Suspect(start - 1, range(start, end), subtotal=True)
            if end - start > 2 and abs(run - 2 * mw[end - 1]) <= _ROUNDING:
                yield _Suspect(end - 1, range(start, end - 1), subtotal=True)
            if end - start > 2 and abs(run - 2 * mw[start]) <= _ROUNDING:
                yield _Suspect(start, range(start + 1, end), subtotal=True)


def _unnamed(units: list[str], suspects: list[_Suspect]) -> set[int]:
    """Return the rows without a unit's name, unless ordinary plants lack names too."""
    rows = {row for row, unit in enumerate(units) if not unit}
    last_named = max((row for row, unit in enumerate(units) if unit), default=-1)
    others = {row for row in rows if row < last_named} - {suspect.row for suspect in suspects}
    # A group of one row has a subtotal too, which no sum of several rows gives away.
    subtotals = sum(suspect.subtotal for suspect in suspects)
    return rows if not others or len(others) < subtotals / 2 else set()


def _weighed(fleet: _Fleet, suspect: _Suspect) -> _Finding | None:
    """Return how likely a plant is to look like this, or None if the row sums up nothing."""
    row, part = suspect.row, slice(suspect.of.start, suspect.of.stop)
    mw, own = fleet.mw[part], fleet.capacities[row]
    total, what = fsum(mw), "sum"
    if not own or not total or len(mw) - mw.count(0) < 2:  # a copy of one plant is its twin
        return None
    if chance := _chance(own, total, fleet.capacities[part], len(mw)):
        # A sum lies ever further from what one plant has, the more sizes it takes to make it.
        chance /= factorial(min(len(set(mw) - {0}), ceil(total / max(mw)), 8) - 1)
    elif not suspect.subtotal and (chance := _chance(own, total / len(mw), fleet.capacities[part])):
        what, chance = "mean", min(3 * chance, 1)  # plants are more often middling than extreme
    else:
        return None
    last = row == len(fleet.mw) - 1
    by_cost = 1.0
    if fleet.costs is not None:
        by_cost = _cost_chance(fleet.costs[row], fleet.costs[part], mw, what, last)
    unnamed = row in fleet.unnamed and fleet.unnamed.isdisjoint(suspect.of)
    if by_cost == 1 and (what == "mean" or (suspect.subtotal and not unnamed)):
        return None
    # A total stands at the very end, or above others of its kind.
    closing = last or (unnamed and len(fleet.mw) - 1 in fleet.unnamed and not suspect.subtotal)
    seconded = by_cost < 1 or (unnamed and not suspect.subtotal and (closing or row == 0))
    chance *= by_cost * (_UNNAMED[what] if unnamed else 1)
    chance *= 1 if closing or suspect.subtotal else _LAST_ROWS
    return _Finding(chance, suspect, what, seconded)


def _cost_chance(
    own: Fraction, costs: Sequence[Fraction], mw: list[float], what: str, last: bool
) -> float:
    """A summary has the mean of the costs, plain or by capacity, or their sum, or 0."""
    floats = [cost.numerator / cost.denominator for cost in costs]
    closing = what == "sum" and last and len(costs) > 2
    if min(floats) == max(floats):
        return _PLAIN_COST if closing and (not own or abs(own - costs[0]) < 0.1) else 1
    figures = [fsum(floats) / len(floats), fsum(map(mul, floats, mw)) / fsum(mw)]
    if what == "sum" and len(floats) - floats.count(0) > 1:
        figures.append(fsum(floats))
    if chances := [chance for figure in figures if (chance := _chance(own, figure, costs))]:
        return min(min(chances) * len(figures), 1)
    return _PLAIN_COST if closing and not own and all(floats) else 1


def _chance(own: Fraction, figure: float, others: Sequence[Fraction], terms: int = 1) -> float:
    """Return the chance that a number like these hits the figure, or 0 if `own` misses it.

    It may have been rounded, and so may each of the `terms` that the figure adds up.
    """
    error, rounding = abs(float(own) - figure), _last_digit(own.denominator) / 2
    exact = error <= 1e-9 * abs(figure)
    if not exact and error > rounding * (1 + terms**0.5):
        return 0
    values = {own, *others}
    below = lcm(*(value.denominator for value in values))
    if terms > 4:
        rounding = max(rounding, _last_digit(below) * terms**0.5 / 2)
    if not exact and error > rounding * (1 + 1e-9):
        return 0
    spacing = gcd(*(value.numerator * (below // value.denominator) for value in values)) / below
    width = spacing if exact else max(spacing, 2 * rounding)
    return width / (float(max(values) - min(values)) + width) if width else 1


def _last_digit(denominator: int) -> float:
    return next((10.0**-places for places in range(9) if 10**places % denominator == 0), 0)
