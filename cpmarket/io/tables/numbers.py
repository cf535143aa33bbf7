"""This module reads numbers as people write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import exact
from cpmarket.io.grids.grid import Cell, Percentage, Uncalculated

MARKS = {".": "point", ",": "comma"}
CURRENCIES = "€$£¥₹"

# East Asian keyboards type wide digits and signs.
_WIDE = {code + 0xFEE0: code for code in range(ord("!"), ord("9") + 1)}
_SAME = (
    _WIDE
    | str.maketrans(dict.fromkeys("−–‐‑", "-") | dict.fromkeys("\xa0\u2007\u2009\u202f'’", " "))
    | str.maketrans("", "", CURRENCIES + "\u200b\ufeff")
)


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+)"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"([-+]?) *({digits})([eE][-+]?\d{{1,9}})?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_MISSING = (
    r"(?i)[-−–—‐_.…:?*/ ]*|#?[^\W\d]{1,2}(?: ?[./] ?[^\W\d]{1,2}){1,2}\.?|n[ade]|nan|<na>|null"
    r"|none|nil|x|\\n|missing|no data|not available|#nv|#(?:value|ref|div/0|num|wert)!"
)


def _standard(cell: str, decimal: str) -> str | None:
    """Return the number in Python's spelling, or None if it is none with this decimal mark."""
    text = cell.translate(_SAME).strip().removesuffix("%").strip()
    if text[:1] == "(" and text[-1:] == ")":  # as accountants write a negative number
        text = "-" + text[1:-1].strip()
    elif text[-1:] == "-":  # and as their programs do
        text = "-" + text[:-1]
    found = _GRAMMARS[decimal].fullmatch(text)
    if not found:
        return None
    digits = found[2].replace(" ", "").replace("," if decimal == "." else ".", "")
    return found[1] + digits.replace(",", ".") + (found[3] or "")


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is empty, or says that there is no value: `-`, `N/A`, `null`."""
    return isinstance(cell, str) and bool(re.fullmatch(_MISSING, cell.strip()))


def is_absent(cell: Cell) -> bool:
    """Tell whether a value is missing on purpose, which an error such as `#DIV/0!` is not."""
    return is_missing(cell) and not str(cell).rstrip().endswith("!")


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(_standard(cell, mark) for mark in MARKS)


def decimal_evidence(cells: Iterable[Cell]) -> tuple[str | None, str | None]:
    """Return a decimal mark and the cell that proves it, or None and a cell that fits both."""
    doubtful = None
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in MARKS if _standard(cell, mark)]
            if len(fitting) == 1:
                return fitting[0], cell.strip()
            if fitting:
                doubtful = doubtful or cell.strip()
    return None, doubtful


class Convention(NamedTuple):
    """A convention is the decimal mark of one table, with the reason for taking it."""

    decimal: str
    reason: str = ""

    def number(self, cell: Cell, percent: bool = False) -> Fraction:
        """Read a cell exactly. With `percent`, `45%` is 0.45; without, it is refused."""
        if not isinstance(cell, str):
            if isinstance(cell, Uncalculated):
                raise CaseError(cell.cause)
            return exact(cell.share if isinstance(cell, Percentage) else cell)
        whole, _, part = cell.partition(self.decimal)
        if len(cell) < 25 and (digits := whole + part).isdigit() and digits.isascii():
            return Fraction(int(digits), 10 ** len(part)) if part else Fraction(int(digits))
        text = _standard(cell, self.decimal)
        if text is None or ("%" in cell and not percent):
            raise CaseError(self._refusal(cell.strip()))
        return exact(text) / 100 if "%" in cell else exact(text)

    def _refusal(self, cell: str) -> str:
        if not cell:
            return "expected a number, got an empty cell"
        if re.fullmatch(r"[-+]?(inf|infinity|∞)", cell, re.IGNORECASE):
            return f"expected a finite number, got {quoted(cell)}"
        if self.reason and "%" not in cell and is_number(cell):
            return (
                f"expected a number with a decimal {MARKS[self.decimal]}, {self.reason}, got "
                f"{quoted(cell)}; write all numbers of a table in one way"
            )
        return f"expected a number, got {quoted(cell)}"

    def shown(self, cell: str) -> str:
        return f"{Decimal(_standard(cell, self.decimal) or 0).normalize():f}"
