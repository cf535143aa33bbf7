"""The search and `verify` both read a case through these rules, none of which computes a payoff."""

from fractions import Fraction
from math import ceil, floor, inf, log10, radians

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number, plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.network import BASE_MVA, Line
from cpmarket.fleet.plants import KILOWATT, Block

MICROSECONDS_PER_HOUR = 3600 * 10**6


def menus_of(case: PoolCase) -> dict[str, list[Fraction]]:
    """Return each player's rising menu. A player is a strategic Genco with blocks and a menu."""
    if not case.has_markups:
        raise CaseError(
            "has reactances, and on a DC grid the game needs mark-ups: give them, as with "
            "--markups 0,0.1,0.25. Or ignore the reactances with --transport, or the whole grid "
            "with --one-node"
        )
    return {
        genco.name: sorted(set(menu))
        for genco in case.gencos
        if genco.strategic and genco.blocks and (menu := genco.markups or case.markups)
    }


def buses_by_name(case: PoolCase) -> list[str]:
    """The last rule for ties goes by name, so that the order of a case's buses never matters."""
    return sorted(zone.name for zone in case.zones)


def lines_by_name(case: PoolCase) -> list[Line]:
    """Sort by ends and limits first, since lines without a name are numbered in case order."""

    def key(line: Line) -> tuple[str, str, list[float], str]:
        limits = [limit(line.capacity), limit(line.reverse_capacity)]
        return line.start, line.end, [*limits, float(line.reactance or 0), shift(line)], line.name

    return sorted(case.network.lines, key=key) if case.network else []


def plant(genco: str, place: int, block: Block) -> str:
    """Name a Genco's block, also if the case gives it no name. `place` counts from 0."""
    return block.unit or f"{genco} block {place + 1}"


def whole_kilowatts(mw: Fraction | float, per_mw: int) -> int:
    """Round a plant's competitive output down to a kW, and return it in steps of 1 / `per_mw` MW.

    A share of a tie can be any fraction. A float that is whole but for its error stays whole.
    """
    kilowatts = round(mw / KILOWATT, 4) if isinstance(mw, float) else mw / KILOWATT
    return floor(floor(kilowatts) * KILOWATT * per_mw)


def limit(mw: Fraction | None) -> float:
    return inf if mw is None else float(mw)


def shift(line: Line) -> float:
    """Return the shift such that the flow in MW is (difference of angles − shift) / reactance."""
    return BASE_MVA * radians(line.shift)


def unheld_shifts() -> CaseError:
    """Shedding and cuts meet every other limit, so this is why a power flow has no solution."""
    return CaseError(
        "no dispatch keeps the flows that the phase shifts drive within limits", "lines"
    )


def step_lengths(case: PoolCase) -> list[Fraction]:
    """Return each step's length in hours, to a microsecond. A case without hours is one hour."""
    weights = [1] if case.hours is None else case.hours.weights.tolist()
    per_hour = MICROSECONDS_PER_HOUR
    return [Fraction(round(each * per_hour), per_hour) for each in weights]


def reported(value: Fraction | float, tolerance: float) -> Number:
    """Drop the digits of a figure that are only the rounding errors of a linear programme."""
    if not tolerance:
        return plain(Fraction(value))
    rounded = round(float(value), ceil(-log10(tolerance)) + 1)
    return int(rounded) if rounded.is_integer() else rounded
