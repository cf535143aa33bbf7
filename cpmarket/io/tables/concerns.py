"""Some headers speak of a thing that would change the result.

A column under such a header must be read, or else left out on purpose with `--ignore`.
"""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple
from unicodedata import normalize

from cpmarket.core.errors import CaseError, quoted
from cpmarket.io.tables.numbers import is_number

REMARK = "comment|note|remark|description|bemerkung|kommentar|reference|^source$"
NO_REMARK = f"^(?!.*(?:{REMARK}|name))"  # This matches any header but that of free text.
_ZERO = r"-?0+(?:[.,]0*)? ?%?"
_ONE = r"1(?:[.,]0*)?|100(?:[.,]0*)? ?%"


def no_figure(cell: str) -> bool:
    return not is_number(cell)


def no_figure_but_zero(cell: str) -> bool:
    return no_figure(cell) or bool(re.fullmatch(_ZERO, cell))


def no_figure_but_one(cell: str) -> bool:
    return no_figure(cell) or bool(re.fullmatch(_ONE, cell))


class Concern(NamedTuple):
    """A concern is one thing that a column could hold, and that would change the result."""

    signs: str  # a regular expression that is sought in `words_of(header)`
    what: str  # completes "may hold ..."
    column: str = ""  # the column that would read it; no concern is left once that is found
    harmless: Callable[[str], bool] = no_figure_but_zero  # tells a cell that would change nothing
    advice: str = ""  # what else the user can do
    unless: str = ""  # the signs of another header, which makes this one a mere detail

    def is_raised_by(self, header: str, all_headers: Iterable[str]) -> bool:
        if not re.search(self.signs, words_of(header)):
            return False
        others = (words_of(other) for other in all_headers if other != header)
        return not (self.unless and any(re.search(self.unless, other) for other in others))

    def refusal(self, header: str) -> CaseError:
        if self.column:
            to_read = f"read it with --column {quoted(f'{self.column}={header}')}"
        else:
            to_read = "name it with --column if it is another of this table's columns"
        cause = (
            f"may hold {self.what}, which would change the result; {to_read}, or leave it out "
            f"with --ignore {quoted(header)}"
        )
        return CaseError(
            cause + (f"; {self.advice}" if self.advice else ""), f"column {quoted(header)}"
        )


def words_of(header: str) -> str:
    """Give a header's words in lower case, between spaces: `minLoad_MW` is `min load mw`."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", normalize("NFKC", header[:200]))
    return " ".join(re.findall(r"[^\W_]+|%", text.casefold()))
