"""A network has zones, or the buses of a grid, and the lines between them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from cpmarket.core.case import require_names
from cpmarket.core.errors import CaseError, quoted, require_among, suggestion, within
from cpmarket.core.numbers import ZERO, require_non_negative

BASE_MVA = 100  # a line's reactance is per unit on this base
MOST_ZONES = 12  # The work on zones grows with the number of their sets, and faster.


class Zone(NamedTuple):
    name: str
    demand: Fraction  # in a case with hours, the peak
    imports: Fraction = ZERO


class Line(NamedTuple):
    """A flow is positive from `start` to `end`: the keys `from` and `to` of a case."""

    name: str
    start: str
    end: str
    capacity: Fraction | None  # None is no limit
    reverse_capacity: Fraction | None
    reactance: Fraction | None = None  # with one, the flow obeys the DC power flow
    shift: Fraction = ZERO  # of the phase, in degrees

    def check(self) -> None:
        if self.start == self.end:
            raise CaseError(f"runs from {quoted(self.start)} to itself; expected two zones")
        for key in ("capacity", "reverse_capacity"):
            require_non_negative(getattr(self, key) or ZERO, key)
        if self.reactance == 0:
            cause = "expected a number other than 0; leave it out for a controllable link"
            raise CaseError(cause, "reactance")
        if self.shift and self.reactance is None:
            raise CaseError("needs a reactance: a link has no phase", "shift")


@dataclass(frozen=True)
class Network:
    zones: tuple[Zone, ...]
    lines: tuple[Line, ...]

    def __post_init__(self) -> None:
        if not self.zones:
            raise CaseError("expected at least one zone, with its name and demand", "zones")
        require_names((zone.name for zone in self.zones), "zones")
        require_names((line.name for line in self.lines), "lines")
        for line in self.lines:
            with within(place=f"line {quoted(line.name)}"):
                self.require_zone(line.start, "from")
                self.require_zone(line.end, "to")
                line.check()

    @cached_property
    def index(self) -> dict[str, int]:
        """Return each zone's position."""
        return {zone.name: position for position, zone in enumerate(self.zones)}

    @property
    def is_grid(self) -> bool:
        return any(line.reactance is not None for line in self.lines)

    def require_zone(self, name: str | None, place: str) -> None:
        if name is None:
            raise CaseError(f"has no zone; {suggestion('', self.index)}", place)
        require_among(name, self.index, place, "zone")
