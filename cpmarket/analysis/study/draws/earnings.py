"""In a draw, the ledger gives what those who add or retire plant gain by that."""

from collections.abc import Sequence

import numpy as np

from cpmarket.analysis.periods import Period
from cpmarket.analysis.study.ledger import ledger_of, terms_of
from cpmarket.core.arrays import Flags, Floats
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hourly import Equilibria


class DrawnAccounts:
    """These are the Gencos' accounts in one scenario of one draw, period by period."""

    def __init__(self, case: PoolCase) -> None:
        self._case, self._by_step = case, case.network is not None
        self._at_cost: list[Floats] = []  # [period][account]
        self._strategic: list[Floats] = []  # [period][span, account]
        self._exists: list[Flags] = []  # [period][step]

    def add(self, period: Period, found: Equilibria) -> None:
        terms, dearest = terms_of(self._case, self._by_step), found.ranges().dearest
        sums = ledger_of(period.fleet, period.hours, terms, found.cleared, dearest)
        self._at_cost.append(sums.accounts_at_cost)
        self._strategic.append(sums.accounts_strategic)
        self._exists.append(found.exists)

    def gain_over(self, other: "DrawnAccounts", gencos: Sequence[str]) -> dict[str, float]:
        """Return what these Gencos together earn more here than on the other side.

        With market power, only the steps count in which both sides have an equilibrium.
        """
        both = np.concatenate(self._exists) & np.concatenate(other._exists)
        at_cost, strategic = self._of(gencos, both) - other._of(gencos, both)
        return {"owner_gain_at_cost": at_cost, "owner_gain_strategic": strategic}

    def _of(self, gencos: Sequence[str], steps: Flags) -> Floats:
        """Return what these Gencos earn together at cost, and with market power."""
        numbered = enumerate(self._case.gencos, len(self._case.zones))
        accounts = [at for at, genco in numbered if genco.name in gencos]
        strategic = np.concatenate(self._strategic)
        if self._by_step:
            strategic = strategic[steps]
        return np.array([np.array(self._at_cost)[:, accounts].sum(), strategic[:, accounts].sum()])
