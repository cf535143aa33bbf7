"""What a study finds of the lines: when they are full, and whom their limits shelter."""

from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.sums import tidy
from cpmarket.analysis.study.zones.chunk import ZoneSums, borders
from cpmarket.core.numbers import plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.network import Line
from cpmarket.fleet.scaled import Fleet


class LineRow(NamedTuple):
    line: str
    start: str
    end: str
    capacity: float
    reverse_capacity: float
    mean_flow: float  # this and the next two with every offer at cost
    hours_full: float
    rent: float
    hours_full_unilateral: float  # under the best reply that costs consumers most in each hour
    rent_unilateral: float


LINE_COLUMNS = ("line", "from", "to", *LineRow._fields[3:])


class Shelter(NamedTuple):
    """The part of a Genco's unilateral gain that it would lose if a border had no limit."""

    zones: tuple[str, str]
    lines: tuple[str, ...]
    genco: str
    hours: float
    gain: float
    share: float  # of all that the Genco can gain alone

    def to_dict(self) -> dict[str, object]:
        return self._asdict() | {"zones": list(self.zones), "lines": list(self.lines)}


def line_rows(case: PoolCase, sums: ZoneSums, hours: Hours) -> list[LineRow]:
    def limit(line: Line, key: str) -> float:
        """Of limits that change from step to step, this is the highest."""
        if line.name in hours.line_limits:
            return tidy(getattr(hours.line_limits[line.name], key).max())
        return np.inf if (mw := getattr(line, key)) is None else plain(mw)

    return [
        LineRow(
            line=line.name,
            start=line.start,
            end=line.end,
            capacity=limit(line, "capacity"),
            reverse_capacity=limit(line, "reverse_capacity"),
            mean_flow=tidy(sums.flow[at] / hours.weights.sum()),
            hours_full=tidy(sums.hours_full[at]),
            rent=tidy(sums.rent[at]),
            hours_full_unilateral=tidy(sums.hours_full_unilateral[at]),
            rent_unilateral=tidy(sums.rent_unilateral[at]),
        )
        for at, line in enumerate(case.network.lines if case.network else ())
    ]


def shelters(fleet: Fleet, sums: ZoneSums) -> list[Shelter]:
    lines = fleet.lines
    rows = (
        Shelter(
            zones=(fleet.zones[lines.start[border[0]]], fleet.zones[lines.end[border[0]]]),
            lines=tuple(lines.names[line] for line in border),
            genco=fleet.gencos[genco],
            hours=tidy(hours[genco]),
            gain=tidy(gains[genco]),
            share=tidy(gains[genco] / sums.unilateral_gain[genco]),
        )
        for border, hours, gains in zip(
            borders(lines), sums.hours_sheltered, sums.gain_sheltered, strict=True
        )
        for genco in np.flatnonzero(gains)
    )
    return sorted(rows, key=lambda row: (-row.gain, row.genco, row.lines))
