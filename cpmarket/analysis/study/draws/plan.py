"""A plan says what a study draws at random, and gives the random numbers of each draw."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor, log10
from numbers import Integral
from typing import Any

import numpy as np

from cpmarket.analysis.ranges import Range, ValuesByKey, at_values, ranges_of
from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import ZERO, plain, require_positive, require_share
from cpmarket.fleet.changes import Named, Scenario

MOST_DRAWS = 100_000  # More are refused.
OUTAGE_HOURS = 48  # This is the mean length of an outage, unless another is given.
DIGITS = 3  # A range is cut into 10^3 to 10^4 steps, so that a drawn value can be typed as a flag.


@dataclass(frozen=True)
class Plan:
    count: int
    seed: int
    vary: tuple[Range, ...]
    outage_rate: Fraction
    outage_hours: Fraction

    def chance(self, draw: int, subject: str, count: int) -> Floats:
        """Return uniform random numbers. Each unit and each key has its own in each draw."""
        source = hashlib.sha256(ascii((self.seed, draw, subject)).encode()).digest()
        return np.random.Generator(np.random.PCG64(int.from_bytes(source))).random(count)

    def values(self, draw: int) -> list[Fraction]:
        """Return the value of each key that varies."""
        values = []
        for each in self.vary:
            width = each.high - each.low
            step = Fraction(10) ** (floor(log10(width)) - DIGITS)
            steps = floor(self.chance(draw, f"key {each.label}", 1)[0] * (width // step + 1))
            values.append(each.low + steps * step)
        return values

    def changed(self, scenario: Scenario, values: Sequence[Fraction]) -> Scenario:
        """Return a scenario with these values of the keys that vary.

        A drawn factor multiplies the scenario's own, and drawn MW add to its own. Any other value
        that the scenario states itself stays.
        """
        drawn, both = at_values(Scenario(), self.vary, map(float, values)), dict[str, Any]()
        # A Genco's contracts are stated once, as cover or as a share of its capacity.
        stated = dict(scenario.cover + scenario.contract_share)
        for key in {each.key for each in self.vary}:
            own, new = getattr(scenario, key), getattr(drawn, key)
            if key in ("cover", "contract_share"):
                both[key] = own + tuple(each for each in new if each[0] not in stated)
            elif key == "cost_scale":
                both[key] = _product(own, new)
            elif own is None:
                both[key] = new
            elif key.endswith("_scale"):
                both[key] = own * new
            elif isinstance(own, tuple):  # These changes are applied one after another.
                both[key] = new + own
        return scenario._replace(**both)

    def summary(self, finished: int) -> dict[str, object]:
        return {
            "draws": finished,
            "seed": self.seed,
            "outage_rate": plain(self.outage_rate),
            "outage_hours": plain(self.outage_hours),
            "vary": {each.label: [plain(each.low), plain(each.high)] for each in self.vary},
        }


def _product(first: Named, second: Named) -> Named:
    """Multiply two sets of factors by fuel. In each, None stands for the fuels not named."""
    one, other = ({None: Fraction(1)} | dict(factors) for factors in (first, second))
    return tuple((f, one.get(f, one[None]) * other.get(f, other[None])) for f in one | other)


def plan_of(
    count: int | None,
    seed: int | None,
    vary: ValuesByKey | None,
    outage_rate: Fraction | None,
    outage_hours: Fraction | None,
) -> Plan | None:
    """Check the options of the draws. Return their plan, or None if no draws are asked for."""
    if count is None:
        options: dict[str, object] = {"--seed": seed, "--vary": vary or None}
        options |= {"--outage-rate": outage_rate, "--outage-hours": outage_hours}
        for flag, value in options.items():
            if value is not None:
                raise CaseError("counts only in draws; give --draws 200 too", flag)
        return None
    if count > MOST_DRAWS:
        raise CaseError(f"expected at most {MOST_DRAWS:,}, got {quoted(count)}", "--draws")
    if not isinstance(seed, Integral | None):
        raise CaseError(f"expected a whole number, got {quoted(seed)}", "--seed")
    outage_rate = outage_rate or ZERO
    require_share(outage_rate, "--outage-rate")
    outage_hours = Fraction(OUTAGE_HOURS) if outage_hours is None else outage_hours
    require_positive(outage_hours, "--outage-hours")
    ranges = tuple(ranges_of(vary, "--vary"))
    return Plan(int(count), int(seed or 0), ranges, outage_rate, outage_hours)
