"""This module estimates the size of a huge table before it is written."""

import io
from itertools import groupby
from operator import itemgetter

from cpmarket.core.result import Result, Tabular
from cpmarket.io.writers import write_csv

SPREADSHEET_ROWS = 1_048_576


def huge_csv(result: Tabular) -> str | None:
    """Return a warning if no spreadsheet could open the result's CSV.

    A result's first column numbers its records, and they are alike in size, so one is measured.
    """
    if not isinstance(result, Result):
        return None
    first = next((list(own) for _, own in groupby(result.rows(), itemgetter(0))), [])
    records = len(getattr(result, "records", result.equilibria))  # candidates, where asked for
    rows = records * len(first)
    if rows < SPREADSHEET_ROWS:
        return None
    sample = io.BytesIO()
    write_csv(sample, (), ((records, *row[1:]) for row in first))
    return (
        f"The CSV has about {rows:,} rows ({records * sample.tell() / 1e6:,.0f} MB), "
        "more than a spreadsheet opens. --limit N gives a shorter one."
    )
