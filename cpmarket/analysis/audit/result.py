"""This is the result of `audit`."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.analysis.result import Analysis
from cpmarket.core.numbers import plain
from cpmarket.core.result import Row
from cpmarket.fleet.mitigation import Threshold
from cpmarket.version import VERSION

if TYPE_CHECKING:
    import pandas as pd

DEFAULTS = {"conduct": Threshold(share=Fraction(1, 4)), "impact": Threshold(share=Fraction(1, 20))}
DEMAND_SHIFT = Fraction(2, 100)  # Impacts are also given with demand so much lower and higher.


class PriceMatch(NamedTuple):
    """This sets the cleared offers against the observed prices, in the steps that have one."""

    hours: float
    mean_observed: float
    mean_cleared: float
    mean_absolute_error: float
    correlation: float | None  # It is None if a series is constant.


class AmongEquilibria(NamedTuple):
    """These shares of the time say where a price lay among the equilibria. Zones count alike."""

    below: float
    within: float  # from the lowest equilibrium price to the highest
    above: float
    no_equilibrium: float


class OfferedStep(NamedTuple):
    genco: str
    unit: str
    price: float
    reference: float
    quantity: float
    failing: bool
    involved: bool  # It is one of the steps behind the finding.


class WorstHour(NamedTuple):
    """This is a Genco's costliest finding, with the offers in the zones of the units involved."""

    time: str
    genco: str
    zones: list[str]
    price: float  # This and the next are means over those zones.
    mitigated_price: float  # with the Genco's failing steps lowered
    output: float  # the MW that run in those zones
    extra_cost: float  # of the whole step, in all zones
    steps: list[OfferedStep]


@dataclass(kw_only=True, repr=False, eq=False)
class Audit(Analysis):
    """An audit says how much each Genco's observed offers raised the price, and when.

    A flag is a lead to follow up, and no proof of abuse. docs/guides/audit.md defines each column.

    Attributes:
        hours: A row for each time and zone, with the cleared, reference and observed prices.
        gencos: A row for each strategic Genco, the costliest first. `to_frame()` gives it too.
        figures: A row for each time and strategic Genco, with its impacts, tests and best reply.
        findings: The rows of `figures` that fail both tests, with the `units` involved.
        duration: The hours that are covered.
        mean_price: The mean price of the cleared offers, with zones weighted by demand.
        mean_reference_price: The same with every strategic step lowered to its reference level.
        fit: How well the cleared prices match the observed ones, or None if none is known.
        zone_fits: The same for each zone of a network.
        equilibria: Where the "observed" and the "cleared" price lay among the pure equilibria of
            the reference levels.
        scope: The profiles among which those were sought. None stands for all.
        thresholds: Those of the "conduct" and the "impact" test.
        defaults: The names of the thresholds that the case does not state.
        pivotal: How many suppliers the test for a pivotal Genco takes together.
        uncosted_share: The share of the strategic Gencos' offered MWh that has no reference level.
        worst_hours: The costliest finding of each of the first Gencos, with its offers.
        notes: Remarks on the input.
        stopped: "interrupt" if Ctrl-C left only the first hours audited, and else None.
        written: Whether its files were written. An incomplete audit never replaces a whole one.
    """

    hours: "pd.DataFrame"
    gencos: "pd.DataFrame"
    figures: "pd.DataFrame"
    findings: "pd.DataFrame"
    duration: float
    mean_price: float
    mean_reference_price: float
    fit: PriceMatch | None
    zone_fits: dict[str, PriceMatch]
    equilibria: dict[str, AmongEquilibria]
    thresholds: dict[str, Threshold]
    defaults: list[str]
    pivotal: int
    uncosted_share: float
    worst_hours: list[WorstHour]
    written: bool = False
    version: str = VERSION

    json_keys = (
        "schema", "version", "complete", "stopped", "scope", "notes", "duration", "mean_price",
        "mean_reference_price", "uncosted_share", "defaults", "pivotal", "changes", "thresholds",
        "fit", "zone_fits", "equilibria",
    )  # fmt: skip

    @property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.gencos.columns)

    def rows(self) -> Iterator[Row]:
        return rows_of(self.gencos)

    def document(self) -> dict[str, Any]:
        return super().document() | {
            "thresholds": {name: _margins(each) for name, each in self.thresholds.items()},
            "gencos": [dict(zip(self.columns, row, strict=True)) for row in self.rows()],
        }

    def __repr__(self) -> str:
        return f"<audit: {len(self.findings):,} findings, complete={self.complete}>"


def rows_of(frame: "pd.DataFrame") -> Iterator[Row]:
    """Return the rows of a table as Python's own values, with None for what is unknown."""
    return map(tuple, frame.astype(object).where(frame.notna(), None).to_numpy().tolist())


def _margins(threshold: Threshold) -> dict[str, float]:
    stated = {"share": threshold.share, "amount": threshold.amount}
    return {key: plain(margin) for key, margin in stated.items() if margin is not None}
