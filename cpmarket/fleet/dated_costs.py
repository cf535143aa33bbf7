"""Costs that follow fuel prices are kept once for each date, and not for each hour."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from cpmarket.core.arrays import Floats, Integers

COST_DECIMALS = 10  # A cost is rounded to these, so that one which is a short decimal stays so.


@dataclass(frozen=True, eq=False)
class DatedCosts(Mapping[str, Floats]):
    """This maps each unit to its cost in each step, which is spelt out only when it is asked for.

    A *date* stands for all the steps that have the same fuel prices.
    """

    row: Mapping[str, int]  # unit → its row of the table
    table: Floats  # [row, date]
    date: Integers  # [step]
    stated: Mapping[str, Floats]  # These other units have a series of their own.

    def __getitem__(self, unit: str) -> Floats:
        return self.table[self.row[unit]][self.date] if unit in self.row else self.stated[unit]

    def __contains__(self, unit: object) -> bool:
        return unit in self.row or unit in self.stated

    def __iter__(self) -> Iterator[str]:
        return chain(self.row, self.stated)

    def __len__(self) -> int:
        return len(self.row) + len(self.stated)

    def at(self, steps: slice | Integers) -> "DatedCosts":
        """Keep these steps, and only their dates."""
        kept, date = np.unique(self.date[steps], return_inverse=True)
        stated = {unit: series[steps] for unit, series in self.stated.items()}
        return replace(self, table=self.table[:, kept], date=date, stated=stated)
