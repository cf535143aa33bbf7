"""A constraint is restated as linear conditions here, since those can be negated."""

from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import Any, NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain

from cpmarket.models.own.linear import Constraint, Sum

_FUNCTIONS = ("int_prod", "lin_max", "int_div", "int_mod", "element")
_ZERO = Domain(0, 0)


class Condition(NamedTuple):
    """If every literal of `when` is true, the sum lies in the domain."""

    when: list[int]
    sum: Sum
    domain: Domain


def conditions(model: cp_model.CpModel, constraint: Constraint) -> list[Condition] | None:
    """Restate a constraint, or return None if its kind is not understood.

    The value of a function, such as a product, gets a new variable of the model. Its bounds are so
    wide that it always has a value, and the condition is that the target equals it.
    """
    parts = list(_parts(model, constraint.proto))
    when = list(constraint.proto.enforcement_literal)
    return [Condition(when, Sum.of(part), domain) for part, domain in parts] or None


def arguments(proto: Any) -> list[Sum]:
    """Return what a function or a table is applied to."""
    kinds = [kind for kind in (*_FUNCTIONS, "table") if getattr(proto, f"has_{kind}")()]
    sums = [Sum.of_proto(each) for kind in kinds for each in getattr(proto, kind).exprs]
    return [*sums, Sum.of_proto(proto.element.linear_index)] if proto.has_element() else sums


def computed_by(proto: Any) -> set[int]:
    """Return the variables that a function, such as a product, sets to its value."""
    for kind in _FUNCTIONS:
        if getattr(proto, f"has_{kind}")():
            field = "linear_target" if kind == "element" else "target"
            return set(getattr(getattr(proto, kind), field).vars)
    return set()


def literal(model: cp_model.CpModel, reference: int) -> Any:
    variable = model.get_int_var_from_proto_index(max(reference, ~reference))
    return variable if reference >= 0 else ~variable


def _parts(model: cp_model.CpModel, proto: Any) -> Iterator[tuple[Any, Domain]]:
    def expression(of: Any) -> Any:
        return Sum.of_proto(of).at(model.get_int_var_from_proto_index)

    if proto.has_linear():
        yield expression(proto.linear), Domain.from_flat_intervals(list(proto.linear.domain))
    for kind in ("bool_or", "bool_and", "at_most_one", "exactly_one"):
        if getattr(proto, f"has_{kind}")():
            literals = [literal(model, each) for each in getattr(proto, kind).literals]
            least = {"bool_and": len(literals), "at_most_one": 0}.get(kind, 1)
            yield sum(literals), Domain(least, 1 if kind.endswith("one") else len(literals))
    if proto.has_all_diff():
        for one, other in combinations(proto.all_diff.exprs, 2):
            yield expression(one) - expression(other), _ZERO.complement()
    if proto.has_table() and proto.table.negated:
        columns, cells = list(map(expression, proto.table.exprs)), list(proto.table.values)
        for start in range(0, len(cells), len(columns)):
            gaps = [column - cells[start + at] for at, column in enumerate(columns)]
            distance = wide_variable(model, max(Sum.of(gap).size(model) for gap in gaps))
            model.add_max_equality(distance, [*gaps, *(-gap for gap in gaps)])
            yield distance, _ZERO.complement()
    for kind in _FUNCTIONS:
        if getattr(proto, f"has_{kind}")() and _always_has_a_value(model, proto):
            sizes = [each.size(model) for each in arguments(proto)]
            value = wide_variable(model, prod(sizes) if kind == "int_prod" else max(sizes))
            function = model.proto.constraints.add()
            getattr(function, kind).copy_from(getattr(proto, kind))
            field = "linear_target" if kind == "element" else "target"
            target = getattr(getattr(function, kind), field)
            yield expression(target) - value, _ZERO
            target.parse_text_format(f"vars: {value.index} coeffs: 1")


def _always_has_a_value(model: cp_model.CpModel, proto: Any) -> bool:
    """CP-SAT refuses a divisor that can be 0, so only an index or an empty list can go wrong."""
    if proto.has_element():
        low, high = Sum.of_proto(proto.element.linear_index).bounds(model)
        return low >= 0 and high < len(proto.element.exprs)
    return bool(arguments(proto))


def wide_variable(model: cp_model.CpModel, size: int) -> cp_model.IntVar:
    size = min(size, cp_model.INT_MAX)  # At this size the model is invalid, and proves nothing.
    return model.new_int_var(-size, size, "")
