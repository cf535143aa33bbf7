"""This module tells whether a formula that was saved as 0 is really 0.

Libraries that write workbooks calculate nothing, and some save 0 in place of each value.
"""

import ast
import operator
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from cpmarket.io.grids.grid import Cell, NumberedRow

Place = tuple[int, int]  # the row, counted from 1, and the column, counted from 0

_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})", re.ASCII)
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_LONGEST = 200  # A formula with more characters is not worked out.
_MOST_TRIED = 1000  # Only this many formulas of a sheet are worked out.


def place_of(reference: str) -> Place | None:
    found = _REFERENCE.fullmatch(reference)
    return (int(found[2]), _column(found[1])) if found else None


@lru_cache(1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def really_zero(formulas: Iterable[str], rows: Iterable[NumberedRow], left: int) -> bool | None:
    """Tell whether all formulas give 0, or return None if plain arithmetic cannot tell."""
    tried = list(formulas)[:_MOST_TRIED]
    wanted = {int(found[2]) for formula in tried for found in _REFERENCE.finditer(formula)}
    sheet = {number: [""] * left + cells for number, cells in rows if number in wanted}
    values = [_value(formula, sheet) for formula in tried]
    if any(value is not None and abs(value) > 1e-9 for value in values):
        return False
    return None if None in values else True


def _value(formula: str, sheet: Mapping[int, list[Cell]]) -> float | None:
    def evaluated(node: ast.expr) -> float:
        if isinstance(node, ast.BinOp):
            return float(_OPERATORS[type(node.op)](evaluated(node.left), evaluated(node.right)))
        if isinstance(node, ast.UnaryOp):
            return evaluated(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
        if isinstance(node, ast.Name) and (place := place_of(node.id)):
            cells = sheet.get(place[0], [])[place[1] :]
            return float(str(cells[0]) or 0) if cells else 0.0
        return float(ast.unparse(node))

    if len(formula) > _LONGEST or not re.fullmatch(r"[-+*/(). \d]+", _REFERENCE.sub("0", formula)):
        return None
    try:
        return evaluated(ast.parse(formula.replace("$", "").strip(), mode="eval").body)
    except (SyntaxError, ValueError, KeyError, ArithmeticError):
        return None
