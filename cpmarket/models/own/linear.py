"""Sums and constraints are read from one CP-SAT model here, to be posted again in another."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ortools.sat.python import cp_model, cp_model_helper

# In the text of a constraint, these fields refer to a variable, or to its negation if below 0.
_REFERENCE = re.compile(
    r"^( *(?:vars|literals|enforcement_literal|active_literals|f_direct|f_inverse): )(-?\d+)$",
    re.MULTILINE,
)
_INTERVAL = re.compile(r"intervals: \d+")  # This refers to another constraint.


class Sum(NamedTuple):
    """A sum is an integer expression that names its variables by their index in a model."""

    terms: tuple[tuple[int, int], ...]  # Each is an index and a coefficient.
    offset: int = 0

    @classmethod
    def of(cls, expression: Any) -> "Sum":
        if not isinstance(expression, cp_model.LinearExpr):
            return cls((), int(expression))
        flat = cp_model_helper.FlatIntExpr(expression)
        return cls(tuple(zip((v.index for v in flat.vars), flat.coeffs, strict=True)), flat.offset)

    @classmethod
    def of_proto(cls, proto: Any) -> "Sum":
        return cls(tuple(zip(proto.vars, proto.coeffs, strict=True)), getattr(proto, "offset", 0))

    @property
    def indices(self) -> set[int]:
        return {index for index, _ in self.terms}

    def at(self, value_of: Callable[[int], Any]) -> Any:
        """Return the sum with a number or an expression in place of each variable."""
        return sum((factor * value_of(index) for index, factor in self.terms), self.offset)

    def bounds(self, model: cp_model.CpModel) -> tuple[int, int]:
        low = high = self.offset
        for index, factor in self.terms:
            ends = [factor * end for end in model.proto.variables[index].domain]
            low, high = low + min(ends), high + max(ends)
        return low, high

    def size(self, model: cp_model.CpModel) -> int:
        """Return the largest absolute value within the bounds."""
        return max(map(abs, self.bounds(model)))


class Constraint:
    """A constraint of any kind is kept as text, in which its variables can be replaced."""

    def __init__(self, position: int, proto: Any) -> None:
        self.position, self.proto = position, proto
        self._parts = _REFERENCE.split(f"constraints {{\n{proto}}}\n")
        self._references = [int(number) for number in self._parts[2::3]]
        self.indices = {max(reference, ~reference) for reference in self._references}

    @property
    def intervals(self) -> set[int]:
        """Return the positions of the intervals that it uses, each of which is a constraint."""
        return {int(each.split()[-1]) for each in _INTERVAL.findall("".join(self._parts))}

    def text(self, index_of: Mapping[int, int] | range) -> str:
        parts = self._parts.copy()
        parts[2::3] = (str(index_of[r] if r >= 0 else ~index_of[~r]) for r in self._references)
        return "".join(parts)


def post_again(
    model: cp_model.CpModel, constraints: list[Constraint], index_of: Mapping[int, int] | range
) -> None:
    """Post constraints on other variables. `index_of` gives the one that replaces each."""
    start = len(model.proto.constraints)
    moved = {
        f"intervals: {each.position}": f"intervals: {start + at}"
        for at, each in enumerate(constraints)
    }
    text = "".join(each.text(index_of) for each in constraints)
    if not model.proto.merge_text_format(_INTERVAL.sub(lambda old: moved[old[0]], text)):
        raise RuntimeError("CP-SAT could not read a copy of the game's constraints")


def differs(model: cp_model.CpModel, left: Any, right: Any) -> cp_model.IntVar:
    """Return a new literal that is true exactly if the two sides differ."""
    literal = model.new_bool_var("")
    model.add(left != right).only_enforce_if(literal)
    model.add(left == right).only_enforce_if(~literal)
    return literal
