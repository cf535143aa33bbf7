"""A footer is the rows under a table that are no part of it, such as sources or remarks."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cpmarket.io.grids.grid import NumberedRow
from cpmarket.io.tables.numbers import is_missing, is_number
from cpmarket.io.time_formats import looks_like_time

MOST_FOOTER_ROWS = 100  # Any rows above this many are read as rows of the table.
_LABELLED = r"[^:：]+(?:: |：) *\S"  # Source: ...
_MARKED = r"[*#©†¹²³]|[(\[]?\w[)\]] |.*[:：]$"


class FooterRule(NamedTuple):
    """The columns at these positions tell a row of the table from a remark."""

    required: Sequence[int]
    numbers: Sequence[int]
    times: Sequence[int]

    def start(self, rows: Sequence[NumberedRow]) -> int:
        """Return where the footer starts among the last rows, or their count if there is none.

        A plant or an hour that only lacks its numbers is no footer. So the first row of a footer
        must also look unlike a row of the table.
        """
        start = len(rows)
        for index in range(len(rows) - 1, max(len(rows) - 1 - MOST_FOOTER_ROWS, 0), -1):
            number, cells = rows[index]
            texts = {at: text for at, cell in enumerate(cells) if (text := str(cell).strip())}
            first = next(iter(texts.values()))
            figures = [at for at in self.numbers if at in texts and is_number(cells[at])]
            labelled = len(figures) < max(len(self.numbers), 2) and re.match(_LABELLED, first)
            if any(looks_like_time(texts.get(at, "")) for at in self.times):
                break
            if figures and not labelled:
                break
            filled = all(at in texts for at in self.required) and not (labelled or self.times)
            if filled and any(texts.get(at, "")[:1].isdigit() for at in self.numbers):
                break  # a mistyped figure, such as `100 MW`
            in_figures = [texts[at] for at in self.numbers if at in texts]
            if any(text[0] == "=" or is_missing(text) for text in in_figures):
                break
            apart = number > rows[index - 1][0] + 1
            outside = self.times or not any(at in texts for at in (*self.required, *self.numbers))
            if apart or outside or labelled or len(texts) == 1 or re.match(_MARKED, first):
                start = index
        return start
