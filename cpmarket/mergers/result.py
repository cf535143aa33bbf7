"""What `screen` and `remedy` return."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from cpmarket.core.numbers import plain
from cpmarket.core.result import SCHEMA, Row, Tabular
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.mergers import Kind

if TYPE_CHECKING:
    from cpmarket.mergers.deal import MergerDeal


@dataclass(kw_only=True)
class Assessment(Tabular):
    stopped: str | None  # why the work ended early
    notes: list[str] = field(repr=False)

    @property
    def complete(self) -> bool:
        return self.stopped is None

    def head(self, case: PoolCase) -> dict[str, Any]:
        return {
            "schema": SCHEMA,
            "model": case.model,
            "complete": self.complete,
            "stopped": self.stopped,
            "notes": self.notes,
            "changes": list(self.changes),
        }


class MergedPair(NamedTuple):
    gencos: list[str]
    harm: float
    mean_max_price: float
    hours_pivotal: float  # of the merged firm
    hhi_change: float


@dataclass(kw_only=True)
class Screening(Assessment):
    """Pairs of Gencos, the most harmful first. After Ctrl-C it covers the first hours."""

    case: PoolCase = field(repr=False)
    steps: int = field(repr=False)  # of the case's hours, so many are covered
    hours: float
    payment: float  # without any merger
    mean_max_price: float
    pairs: list[MergedPair] = field(repr=False)
    mostly_at_cap: int = field(repr=False)  # pairs whose harm is mostly from prices at the cap

    columns = ("genco_1", "genco_2", *MergedPair._fields[1:])

    def document(self) -> dict[str, Any]:
        today = {key: getattr(self, key) for key in ("hours", "payment", "mean_max_price")}
        return self.head(self.case) | today | {"pairs": map(MergedPair._asdict, self.pairs)}

    def rows(self) -> Iterator[Row]:
        return ((*pair.gencos, *pair[1:]) for pair in self.pairs)


class Payments(NamedTuple):
    before: float
    merged: float
    remedied: float | None


class SoldUnit(NamedTuple):
    unit: str
    genco: str  # its owner before the merger
    capacity: float


@dataclass(kw_only=True)
class Remedy(Assessment):
    """Where no remedy is `enough`, its figures are None."""

    deal: "MergerDeal" = field(repr=False)
    by: Kind
    tolerance: float
    spare: list[str]  # units that may not be sold
    change: Scenario | None = field(repr=False)  # the remedy alone
    remedied: PoolCase | None = field(repr=False)
    bound: float = field(repr=False)
    optimal: bool  # proved: no lesser remedy is enough, or none at all is
    payment: Payments

    columns = ("by", *SoldUnit._fields, "contract_share", "price_cap", "optimal")

    @property
    def needed(self) -> bool:
        return self.change != Scenario()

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
        return self.head(self.deal.market) | found | {"payment": self.payment._asdict()}

    def rows(self) -> Iterator[Row]:
        """A row for each unit to sell, or else one."""
        units: list[Row] = [*self.sold] or [(None, None, self.capacity)]
        for sold in units:
            yield self.by, *sold, self.contract_share, self.price_cap, self.optimal
