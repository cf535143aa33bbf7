"""These are the results of `screen` and `remedy`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.analysis.mergers import Kind
from cpmarket.analysis.result import Analysis
from cpmarket.analysis.study.harm import Comparison, HarmParts
from cpmarket.core.result import Row
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scenarios import Firms

if TYPE_CHECKING:
    from cpmarket.analysis.study.result import HeldBack, ScenarioResult

_FIRST_KEYS = ("schema", "model", "scope", "complete", "stopped", "notes", "changes")  # of the JSON


@dataclass(kw_only=True)
class Assessment(Analysis):
    """A screening and a remedy both have these. A remedy's `case` is the merged market."""

    covered: Hours = field(repr=False)

    @property
    def steps_left_out(self) -> int:
        return len(self.covered.left_out)


class MergedPair(NamedTuple):
    gencos: list[str]
    harm: float | None  # On zones it is None, unless the pair is confirmed.
    mean_max_price: float
    hours_pivotal: float  # of the merged firm
    hhi_change: float
    unilateral_harm: float | None = None  # This and the next are given only on zones.
    harm_parts: HarmParts | None = None


@dataclass(kw_only=True)
class Screening(Assessment):
    """`screen` returns the pairs of Gencos, worst first. `to_frame` gives them as a table.

    Attributes:
        pairs: Each has its `gencos`, the `harm`, which is the rise in consumers' payment, the
            `hhi_change`, and the `mean_max_price` and `hours_pivotal` after the merger. On zones it
            has `unilateral_harm`, and `harm` is None unless it was confirmed.
        hours: The hours that are covered. After Ctrl-C they may be only the first.
        payment: What consumers pay without any merger. On zones it is None if no equilibrium was
            sought.
        mean_max_price: The mean of the highest price without any merger.
        model: "pool" or "zones".
        steps_left_out: The number of time steps that were left out for a missing value.
        complete: Whether the work ran to its end.
        stopped: Why it did not, or None.
        scope: The profiles among which equilibria were sought, or None for all.
        notes: What a reader must know about the input and the method.
        changes: What was changed in the case, in words.
    """

    hours: float
    payment: float | None
    mean_max_price: float
    pairs: list[MergedPair] = field(repr=False)
    mostly_at_cap: int = field(repr=False)  # counts the pairs whose harm is mostly at the cap
    # A confirmed pair's harm is a rise from this payment, at the prices that it is compared by.
    payment_compared: dict[tuple[str, ...], float] = field(default_factory=dict, repr=False)

    json_keys = (*_FIRST_KEYS, "hours", "payment", "mean_max_price", "steps_left_out")

    @property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        on_zones = ("unilateral_harm", *HarmParts._fields) if self.case.network else ()
        return "genco_1", "genco_2", *MergedPair._fields[1:5], *on_zones

    def document(self) -> dict[str, Any]:
        keys = self.columns[2:]
        pairs = [
            {"gencos": [one, other], **dict(zip(keys, figures, strict=True))}
            for one, other, *figures in self.rows()
        ]
        return super().document() | {"pairs": pairs}

    def rows(self) -> Iterator[Row]:
        width, unknown = len(self.columns), (None,) * len(HarmParts._fields)
        for gencos, *figures, parts in self.pairs:
            yield (*gencos, *figures, *(parts or unknown))[:width]


class Payments(NamedTuple):
    """These are the payments at the prices that the merger and its remedy are compared by."""

    before: float | None
    merged: float | None
    remedied: float | None


class SoldUnit(NamedTuple):
    unit: str
    genco: str  # its owner before the merger
    capacity: float


@dataclass(kw_only=True)
class Remedy(Assessment):
    """`remedy` returns the least remedy that it found. Where none is `enough`, its figures are
    None.

    If the time limit came before the merger was priced, so are `needed` and the merger's figures.

    Attributes:
        needed: Whether the merger does harm beyond the tolerance.
        enough: Whether a remedy was found that undoes that harm.
        optimal: Whether it is proved that no lesser remedy is enough, or that none at all is.
        units: The names of the units to sell.
        sold: The same, the largest first, each with its `unit`, `genco` and `capacity`.
        capacity: The MW to sell.
        lower_bound: No package of fewer MW is enough.
        contract_share: With `by="contract"`, the share of capacity to sell forward.
        price_cap: With `by="cap"`, the highest cap that is enough.
        payment: What consumers pay `before` the merger, `merged` and `remedied`.
        merger_harm: The rise in payment without the remedy.
        remaining_harm: The rise in payment with it.
        merger_harm_parts: The part of `merger_harm` in equilibria and that at unilateral prices,
            each with its hours.
        remaining_harm_parts: The same, of `remaining_harm`.
        by: The kind of remedy that was sought.
        tolerance: The share by which payment may still rise.
        spare: The units that may not be sold.
        model: "pool" or "zones".
        steps_left_out: The number of time steps that were left out for a missing value.
        complete: Whether the work ran to its end.
        stopped: Why it did not, or None.
        scope: The profiles among which equilibria were sought, or None for all.
        notes: What a reader must know about the input and the method.
        changes: What was changed in the case, in words.
    """

    firms: Firms = field(repr=False)  # the merged firm's name, with its parties
    by: Kind
    tolerance: float
    spare: list[str]
    needed: bool | None = None
    optimal: bool = False
    sold: list[SoldUnit] = field(default_factory=list, repr=False)
    capacity: float | None = None
    lower_bound: float | None = None
    contract_share: float | None = None
    price_cap: float | None = None
    # The markets are those before the merger, after it, and with the remedy if one is needed.
    markets: list[PoolCase] = field(repr=False)
    merger: Comparison | None = field(default=None, repr=False)  # with the market before it
    remaining: Comparison | None = field(default=None, repr=False)  # the same, with the remedy
    # These three are filled in only when the page is asked for.
    sides: "list[ScenarioResult] | None" = field(default=None, repr=False)  # one for each market
    held_back: "list[HeldBack]" = field(default_factory=list, repr=False)
    hashes: dict[str, str] = field(default_factory=dict, repr=False)  # of the input files

    columns = ("by", *SoldUnit._fields, "contract_share", "price_cap", "optimal")
    json_keys = (
        *_FIRST_KEYS, "by", "tolerance", "spare", "needed", "enough", "units", "capacity",
        "lower_bound", "optimal", "contract_share", "price_cap", "payment", "merger_harm",
        "merger_harm_parts", "remaining_harm", "remaining_harm_parts", "steps_left_out",
    )  # fmt: skip

    @property
    def enough(self) -> bool:
        return self.remaining is not None

    @property
    def units(self) -> list[str]:
        return sorted(row.unit for row in self.sold)

    @property
    def merger_harm(self) -> float | None:
        return None if self.merger is None else self.merger.harm

    @property
    def remaining_harm(self) -> float | None:
        return None if self.remaining is None else self.remaining.harm

    @property
    def merger_harm_parts(self) -> HarmParts | None:
        return None if self.merger is None else self.merger.parts

    @property
    def remaining_harm_parts(self) -> HarmParts | None:
        return None if self.remaining is None else self.remaining.parts

    @property
    def payment(self) -> Payments:
        if self.merger is None:
            return Payments(None, None, None)
        remedied = None if self.remaining is None else self.remaining.payment_after
        return Payments(self.merger.payment_before, self.merger.payment_after, remedied)

    def rows(self) -> Iterator[Row]:
        """Yield a row for each unit to sell, or else one row."""
        units: list[Row] = [*self.sold] or [(None, None, self.capacity)]
        for sold in units:
            yield self.by, *sold, self.contract_share, self.price_cap, self.optimal
