"""`study` returns a `Study`, which holds every figure that its files and its report show."""

from itertools import accumulate, chain, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cpmarket.analysis.study.accounts import (
    AccountChange,
    PlantRow,
    ScenarioBooks,
    accounts_of,
    plant_rows,
)
from cpmarket.analysis.study.draws.plan import Plan
from cpmarket.analysis.study.draws.spread import ScenarioDraws
from cpmarket.analysis.study.files import (
    Sheet,
    account_columns,
    by_hour_and_zone,
    columns_of,
    format_of,
)
from cpmarket.analysis.study.fit import Fit, fit_of
from cpmarket.analysis.study.gencos import (
    GencoRow,
    RsiScreen,
    genco_rows,
    often_oversold,
    withheld_units,
)
from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.hourly import GencoSums, ReplySums, Setters, StakeSums
from cpmarket.analysis.study.ledger import LedgerSums
from cpmarket.analysis.study.lines import LineRow, LineSums, line_rows, shelters
from cpmarket.analysis.study.mixed.found import Found
from cpmarket.analysis.study.outcomes import BY_STEP, Outcomes
from cpmarket.analysis.study.summary_keys import StudySummary, SummaryFigures
from cpmarket.analysis.study.sums import tidy
from cpmarket.analysis.study.sweep import SweptKey
from cpmarket.analysis.study.totals import StakeTotals, Totals
from cpmarket.analysis.study.variants import Variant
from cpmarket.core.arrays import Arrays, Floats
from cpmarket.core.result import Shown
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours

if TYPE_CHECKING:
    import pandas as pd

    from cpmarket.report.market_page import MeritChart


class ZoneResult(NamedTuple):
    totals: Totals
    fit: Fit | None
    raised_by: dict[str, float]  # In so many hours each Genco brings about the unilateral price.


class HeldBack(NamedTuple):
    """A merged firm holds back more MWh of this unit than its earlier owner did."""

    unit: str
    owner: str
    before: float
    merged: float


class ScenarioResult(SummaryFigures):
    """This is one scenario of a study: its summary, and its tables as pandas DataFrames.

    Every figure of summary.json is an attribute, such as `mean_competitive_price` or
    `merger_harm`. The other attributes serve the report, and may change in any release.

    Attributes:
        name: The name of the scenario. The unchanged market is "baseline".
        summary: Its summary.json, as a `dict` whose keys are attributes too. It also has the
            keys that share a name with a table, such as `summary.hours` and `summary.draws`.
    """

    def __init__(self, variant: Variant, hours: Hours, arrays: Arrays) -> None:
        """Work out a scenario's own figures from the joined chunks of these hours."""

        def saved(kind: Any) -> Any:
            """Return the arrays that are the fields of a class, or None if the model gave none."""
            return kind(*map(arrays.get, kind._fields)) if kind._fields[0] in arrays else None

        case, fleet = variant.case, variant.fleet
        by_step = {name: arrays[name] for name in BY_STEP}
        market = Outcomes(hours, fleet.scale.price(fleet.cap), **by_step)
        stakes: StakeSums | None = saved(StakeSums)
        replies: ReplySums | None = saved(ReplySums)

        self.name = variant.name
        self.variant = variant
        self.market = market
        self.totals = Totals(market)
        # With best replies, `market.highest` is the unilateral price, and no equilibrium's.
        self.has_unilateral = replies is not None
        self.stakes = StakeTotals(market, stakes) if stakes else None
        self.fit = fit_of(market)
        self.screen = RsiScreen(fleet.gencos, saved(GencoSums), hours)
        self.genco_rows = genco_rows(case, self.screen, saved(GencoSums), stakes, replies)
        self.oversold = often_oversold(fleet.gencos, saved(GencoSums), hours)
        self.withheld = withheld_units(fleet, stakes.withheld) if stakes else []
        self.setters = _setters(fleet.gencos, saved(Setters))
        self.books = ScenarioBooks(variant, market, saved(LedgerSums))
        self.balances = accounts_of(self.books)
        self.plant_rows = plant_rows(self.books)

        # These three are empty on one node.
        self.zones = _zones(variant, market, replies.hours_raising) if replies else {}
        self.line_rows = line_rows(case, hours, saved(LineSums))
        self.shelters = shelters(fleet, saved(LineSums), replies.unilateral_gain) if replies else []

        # The runner fills in the rest.
        self.account_changes: dict[str, AccountChange] = {}  # from each scenario that is named
        self.drawn: ScenarioDraws | None = None  # It is None unless a draw is finished.
        self.found: Found | None = None  # It is None unless mixed equilibria were sought.
        self.summary = StudySummary()

    if not TYPE_CHECKING:  # A type checker would let every misspelt name pass.

        def __getattr__(self, name):
            if name not in SummaryFigures.__annotations__:
                raise AttributeError(f"a study has no attribute {name!r}")
            return self.summary.get(name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *SummaryFigures.__annotations__})

    def __repr__(self) -> str:
        return f"{type(self).__name__}(name={self.name!r})"

    @property
    def case(self) -> PoolCase:
        return self.variant.case

    @property
    def own_scope(self) -> str | None:
        """Return the scope of this scenario alone. `scope` covers those it is set against, too."""
        return self.variant.model.scope(self.case)

    @property
    def hours(self) -> "pd.DataFrame":
        """Return hours.csv: the prices of each step, and on zones of each zone."""
        return self._frame("hours.csv")

    @property
    def gencos(self) -> "pd.DataFrame":
        """Return gencos.csv: how much power each Genco has."""
        return self._frame("gencos.csv")

    @property
    def accounts(self) -> "pd.DataFrame":
        """Return accounts.csv: who gains and who loses."""
        return self._frame("accounts.csv")

    @property
    def plants(self) -> "pd.DataFrame":
        """Return plants.csv: the energy, revenue and margin of each unit."""
        return self._frame("plants.csv")

    @property
    def lines(self) -> "pd.DataFrame | None":
        """Return lines.csv: the flow and rent of each line, or None on one node."""
        return self._frame("lines.csv") if self.case.network else None

    def _frame(self, file: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.sheet(file))

    def sheet(self, file: str) -> Sheet:
        """Return the columns of one of its CSV files."""
        named = format_of(self.case).named
        if file == "hours.csv":
            return named(by_hour_and_zone(self.case, self.market, self.setters, self.found))
        if file == "gencos.csv":
            return named(columns_of(self.genco_rows, GencoRow._fields))
        if file == "lines.csv":
            return named(columns_of(self.line_rows, LineRow._fields))
        if file == "plants.csv":
            return columns_of(self.plant_rows, PlantRow._fields)
        change = self.account_changes.get(self.variant.compare_with or "")
        return account_columns(self.balances, change, self.has_unilateral, self.market, self.found)


class Study(ScenarioResult, Shown):
    """A study is the scenario that was asked for, with every scenario that was run beside it.

    It has the figures and tables of a `ScenarioResult`. `print` gives the finding, and a notebook
    shows the report.

    Attributes:
        scenarios: Every scenario that was run, by name, with this one among them.
    """

    def __init__(
        self, scenarios: dict[str, ScenarioResult], sweeps: list[SweptKey], plan: Plan | None
    ) -> None:
        """Take over the figures of the first scenario, which is the one that was asked for."""
        first = next(iter(scenarios.values()))
        vars(self).update(vars(first))
        self.scenarios = scenarios  # "baseline" is the unchanged market.
        self.sweeps = sweeps
        self.plan = plan  # It says what the draws are to be.
        self.merit_orders: dict[str, MeritChart] = {}  # of the worst hours
        self.held_back: list[HeldBack] = []  # in a merger's exhibit
        self.written = False  # An unfinished study replaces no whole one.
        self.interrupted = False  # That may have been only after its last hour.

    def swept(self, sweep: SweptKey) -> dict[str, ScenarioResult]:
        """Return the scenario of each value of a sweep."""
        by_name = {each.variant.scenario.name: each for each in self.scenarios.values()}
        return {v: by_name[s.name] for v, s in zip(sweep.values, sweep.scenarios, strict=True)}

    @property
    def draws(self) -> "pd.DataFrame | None":
        """Return draws.csv, with a row for each scenario and draw, or None without draws."""
        import pandas as pd

        return pd.DataFrame(self.sheet_of_draws()) if self.plan else None

    def sheet_of_draws(self) -> Sheet:
        """Return the columns of draws.csv. A figure that a scenario lacks is NaN."""
        drawn = {name: each for name, each in self.scenarios.items() if each.drawn}
        parts = [of.drawn.columns(format_of(of.case)) for of in drawn.values() if of.drawn]
        count = self.drawn.finished if self.drawn else 0
        sheet: dict[str, Any] = {"scenario": [name for name in drawn for _ in range(count)]}
        for column in dict.fromkeys(chain(*parts)):
            sheet[column] = np.hstack([part.get(column, np.full(count, np.nan)) for part in parts])
        return sheet


def compared(before: ScenarioResult, after: ScenarioResult) -> Comparison:
    return Comparison(before.market.costs, after.market.costs)


def same_demand(one: ScenarioResult, other: ScenarioResult) -> bool:
    """Harm has no meaning between markets whose consumers want different amounts."""
    ours, theirs = (np.maximum(each.market.demand, 0).sum(1) for each in (one, other))
    return np.allclose(ours, theirs)


def _setters(gencos: tuple[str, ...], found: Setters) -> list[list[str]]:
    """Name the Gencos that can set the highest equilibrium price of each step and zone."""
    names = [gencos[genco] for genco in found.setters.tolist()]
    spans = pairwise(accumulate(found.setter_count.ravel().tolist(), initial=0))
    return [sorted(names[start:stop]) for start, stop in spans]


def _zones(variant: Variant, market: Outcomes, hours_raising: Floats) -> dict[str, ZoneResult]:
    zones, names = {}, variant.fleet.gencos
    for at, zone in enumerate(variant.fleet.zones):
        alone, hours = market.in_zone(at), hours_raising[:, at]
        ranked = sorted((-hours[genco], names[genco]) for genco in np.flatnonzero(hours))
        raised_by = {name: tidy(-count) for count, name in ranked}
        zones[zone] = ZoneResult(Totals(alone), fit_of(alone), raised_by)
    return zones
