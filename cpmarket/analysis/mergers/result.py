"""What `screen` and `remedy` return."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.analysis.mergers import Kind
from cpmarket.analysis.study.harm import Comparison, HarmParts
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.numbers import plain
from cpmarket.core.result import SCHEMA, Row, Tabular
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.hours import Hours
from cpmarket.models.zones.scope import scope_of

if TYPE_CHECKING:
    from cpmarket.analysis.mergers.deal import MergerDeal


@dataclass(kw_only=True)
class Assessment(Tabular):
    stopped: str | None  # why the work ended early
    notes: list[str] = field(repr=False)

    @property
    def complete(self) -> bool:
        return self.stopped is None

    def head(self, case: PoolCase, scope: str | None) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            "model": case.model,
            "scope": scope,
            "complete": self.complete,
            "stopped": self.stopped,
            "notes": self.notes,
            "changes": list(self.changes),
        }


class MergedPair(NamedTuple):
    gencos: list[str]
    harm: float | None  # None on zones, unless the pair is among those that were confirmed
    mean_max_price: float
    hours_pivotal: float  # of the merged firm
    hhi_change: float
    unilateral_harm: float | None = None  # this and the next only on zones
    harm_parts: HarmParts | None = None


@dataclass(kw_only=True)
class Screening(Assessment):
    """Pairs of Gencos, the most harmful first. After Ctrl-C it may cover only the first hours."""

    case: PoolCase = field(repr=False)
    covered: Hours = field(repr=False)
    hours: float
    payment: float | None  # without any merger; None on zones if no equilibrium was sought
    mean_max_price: float
    pairs: list[MergedPair] = field(repr=False)
    mostly_at_cap: int = field(repr=False)  # pairs whose harm is mostly from prices at the cap

    @property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        on_zones = ("unilateral_harm", *HarmParts._fields) if self.case.network else ()
        return "genco_1", "genco_2", *MergedPair._fields[1:5], *on_zones

    @property
    def scope(self) -> str | None:
        return scope_of(self.case)

    def document(self) -> dict[str, Any]:
        today = {key: getattr(self, key) for key in ("hours", "payment", "mean_max_price")}
        today["steps_left_out"] = len(self.covered.left_out)
        keys = self.columns[2:]
        pairs = (
            {"gencos": list(row[:2]), **dict(zip(keys, row[2:], strict=True))}
            for row in self.rows()
        )
        return self.head(self.case, self.scope) | today | {"pairs": pairs}

    def rows(self) -> Iterator[Row]:
        width, unknown = len(self.columns), (None,) * len(HarmParts._fields)
        return ((*p.gencos, *p[1:6], *(p.harm_parts or unknown))[:width] for p in self.pairs)


class Payments(NamedTuple):
    """The cost to consumers before the merger; and that plus the harm, or what is left of it."""

    before: float | None
    merged: float | None
    remedied: float | None


class SoldUnit(NamedTuple):
    unit: str
    genco: str  # its owner before the merger
    capacity: float


@dataclass(kw_only=True)
class Remedy(Assessment):
    """Where no remedy is `enough`, its figures are None.

    If the time limit came before the merger was priced, so are `needed` and the merger's figures.
    """

    deal: "MergerDeal" = field(repr=False)
    by: Kind
    tolerance: float
    spare: list[str]  # units that may not be sold
    change: Scenario | None = field(repr=False)  # the remedy alone
    bound: float = field(repr=False)
    optimal: bool  # proved: no lesser remedy is enough, or none at all is
    payment_before: float | None = field(default=None, repr=False)
    merger: Comparison | None = field(default=None, repr=False)  # with the market before it
    remedied: PoolCase | None = field(default=None, repr=False)
    remaining: Comparison | None = field(default=None, repr=False)  # likewise, with the remedy

    columns = ("by", *SoldUnit._fields, "contract_share", "price_cap", "optimal")

    @property
    def needed(self) -> bool | None:
        return None if self.merger is None else self.change != Scenario()

    @property
    def merger_harm(self) -> float | None:
        return None if self.merger is None else self.merger.harm

    @property
    def remaining_harm(self) -> float | None:
        return None if self.remaining is None else self.remaining.harm

    @property
    def payment(self) -> Payments:
        before, harms = self.payment_before or 0, (self.merger_harm, self.remaining_harm)
        if self.merger is None:
            return Payments(None, None, None)
        return Payments(tidy(before), *(None if h is None else tidy(before + h) for h in harms))

    @property
    def has_exhibit(self) -> bool:
        """Whether its page studies each side. After Ctrl-C, nobody wants to wait for that."""
        return self.merger is not None and self.stopped != "interrupt"

    @property
    def cases(self) -> list[PoolCase]:
        """The market before the merger, after it, and with the remedy if there is one."""
        remedied = [self.remedied] if self.needed and self.remedied else []
        return [self.deal.before, self.deal.merged, *remedied]

    @property
    def scope(self) -> str | None:
        return next(filter(None, map(scope_of, self.cases)), None)

    @property
    def enough(self) -> bool:
        return self.change is not None

    @property
    def units(self) -> list[str]:
        return [unit for unit, _ in self.change.divest] if self.change else []

    @property
    def sold(self) -> list[SoldUnit]:
        """The largest first."""
        rows = []
        for unit in self.units:
            blocks = [
                (genco.name, block.capacity)
                for genco in self.deal.market.gencos
                for block in genco.blocks
                if block.is_of(unit)
            ]
            rows.append(SoldUnit(unit, blocks[0][0], plain(sum(mw for _, mw in blocks))))
        return sorted(rows, key=lambda row: -row.capacity)

    @property
    def capacity(self) -> float | None:
        return round(sum(row.capacity for row in self.sold), 9) if self._is("divest") else None

    @property
    def lower_bound(self) -> float | None:
        """No package of fewer MW is enough."""
        if not self._is("divest"):
            return None
        return self.capacity if self.optimal else self.bound

    @property
    def contract_share(self) -> float | None:
        if self.change is None or self.by != "contract":
            return None
        return plain(self.change.contract_share[0][1]) if self.needed else 0

    @property
    def price_cap(self) -> float | None:
        if self.change is None or self.by != "cap":
            return None
        return plain(self.change.price_cap or self.deal.market.price_cap)

    def _is(self, kind: Kind) -> bool:
        return self.enough and self.by == kind

    def document(self) -> dict[str, Any]:
        keys = ["by", "tolerance", "spare", "needed", "enough", "units", "capacity"]
        keys += ["lower_bound", "optimal", "contract_share", "price_cap"]
        found = {key: getattr(self, key) for key in keys}
        found["payment"] = self.payment._asdict()
        for key, of in (("merger_harm", self.merger), ("remaining_harm", self.remaining)):
            found |= {key: of and of.harm, f"{key}_parts": of and of.parts._asdict()}
        hours = self.deal.market.hours
        found["steps_left_out"] = len(hours.left_out) if hours else 0
        return self.head(self.deal.market, self.scope) | found

    def rows(self) -> Iterator[Row]:
        """A row for each unit to sell, or else one."""
        units: list[Row] = [*self.sold] or [(None, None, self.capacity)]
        for sold in units:
            yield self.by, *sold, self.contract_share, self.price_cap, self.optimal
