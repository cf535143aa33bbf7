"""The CP-SAT models of finite games turn a comparison into a Boolean in this way."""

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT


def is_below(model: CpModel, value: LinearExprT, bound: int) -> IntVar:
    """Return a new Boolean that holds exactly when the value is below the bound."""
    literal = model.new_bool_var("")
    model.add(value < bound).only_enforce_if(literal)
    model.add(value >= bound).only_enforce_if(~literal)
    return literal
