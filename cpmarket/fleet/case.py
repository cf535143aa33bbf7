"""One kind of case describes every market of blocks: pool, tick game, zones and mark-up game."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from msgspec import structs

from cpmarket.core.case import MAX_BLOCKS, CappedCase, require_names
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import ZERO, plain, require_non_negative, require_positive
from cpmarket.core.scale import Scale
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.demand import (
    DemandBid,
    ExportBid,
    check_elasticity,
    elastic_bids,
    too_many_bids,
)
from cpmarket.fleet.import_curve import ImportCurve
from cpmarket.fleet.mitigation import Mitigation
from cpmarket.fleet.network import Network, Zone
from cpmarket.fleet.plants import Block, Genco, Store

if TYPE_CHECKING:
    from pandas import DataFrame

    from cpmarket.fleet.hours import Hours

CONTRACT_PRICE_NOTE = (
    "'contract_price' counts only in a study's accounts. Every other profit and cost has "
    "contracts struck at the competitive price, which gives the same equilibria."
)


@dataclass(frozen=True, kw_only=True)
class PoolCase(CappedCase):
    """This is a fleet of Gencos, for the pool, tick, zones and mark-up models.

    Its attributes follow the keys of a case file. These are the main ones.

    Attributes:
        gencos: Each has a `name` and `blocks`, and is `strategic` or not. A block has a `capacity`,
            a `cost` and perhaps a `unit`.
        demand: The demand in MW. With hours it is the peak, and on a network the total.
        price_cap: The highest price that may be offered.
        imports: The net imports in MW, which on a network are the total.
        network: The `zones` and `lines`, or None on one node.
        hours: The time steps, with their `labels`, or None for one hour.
        scenarios: The changes that `study` runs beside the case itself.
    """

    gencos: tuple[Genco, ...]
    imports: Fraction = ZERO
    import_curves: tuple[ImportCurve, ...] = ()  # In an opened hour they are among the bids.
    demand_bids: tuple[DemandBid, ...] = ()
    elasticity: Fraction | None = None
    reference_price: Fraction | None = None
    price_floor: Fraction | None = None
    floor_is_derived: bool = False  # An opened hour may keep a floor that its study did not state.
    network: Network | None = None
    mitigation: Mitigation | None = None
    tick: Fraction | None = None
    markups: tuple[Fraction, ...] | None = None
    hours: "Hours | None" = None
    storage: tuple[Store, ...] = ()
    contract_share: Fraction | None = None  # with `hours`: contracts follow availability
    cover: Fraction | None = None  # Strategic Gencos sell this share of their competitive output.
    # These two enter only a study's accounts. By default they are the competitive price of each
    # hour, and the cap.
    contract_price: Fraction | None = None
    lost_load: Fraction | None = None
    scenarios: tuple[Scenario, ...] = ()
    # These two serve `audit`: the table of observed offers, and the units whose cost is unknown.
    offers: "Path | DataFrame | None" = field(default=None, compare=False)
    uncosted: frozenset[str] = frozenset()
    hour: str | None = None  # the time, if this is one hour of a study
    # Such an hour is solved on its study's scale, and knows each store's scheduled net output.
    study_scale: Scale | None = field(default=None, compare=False)
    store_output: Mapping[str, Fraction] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.hours is None and self.hour is None:
            require_positive(self.demand, "demand")
        require_names((genco.name for genco in self.gencos), "gencos")
        blocks = len(self.blocks)
        if not blocks:
            raise CaseError("expected at least one Genco with a block, got none", "gencos")
        if blocks > MAX_BLOCKS:
            raise CaseError(f"expected at most {MAX_BLOCKS:,} blocks, got {blocks:,}", "gencos")
        if self.network is not None:
            self._check_zones(self.network)
        elif zone := next((curve.zone for curve in self.import_curves if curve.zone), None):
            raise CaseError(f"the case has no zone {quoted(zone)}: it is one node", "import_curve")
        self._check_bids()
        require_non_negative(self.lost_load or ZERO, "lost_load")
        if self.price_floor is not None:
            self._check_floor(self.price_floor)
        for menu in (self.markups, *(genco.markups for genco in self.gencos)):
            if menu is not None:
                _check_markups(menu)
        if self.tick is not None:
            self._check_tick(self.tick)

    @property
    def needs_mixing(self) -> bool:
        """Say whether it pays any offer as bid. A Genco can then always undercut by less."""
        return self.pricing != "uniform" and self.model in ("pool", "zones")

    @property
    def has_contracts(self) -> bool:
        own = (g.contract or g.contract_share or any(g.block_shares) for g in self.gencos)
        return bool(self.contract_share) or any(own) or self.has_cover

    @cached_property
    def has_cover(self) -> bool:
        return any(cover.share for genco in self.gencos for cover in genco.covers(self.cover))

    def share_of(self, genco: Genco) -> Fraction | None:
        """Return the share of all its capacity that a Genco sells forward, if one is stated."""
        return genco.share_sold(self.contract_share)

    def shares_sold(self, genco: Genco) -> tuple[Fraction, ...]:
        """Return the share of each block's available capacity that a Genco sells forward."""
        return genco.block_shares or (self.share_of(genco) or ZERO,) * len(genco.blocks)

    @property
    def model(self) -> str:
        if self.has_markups or (self.network is not None and self.network.is_grid):
            return "markup"
        return "zones" if self.network else "pool" if self.tick is None else "tick"

    def overridden(self, **changes: Any) -> Self:
        if "demand" in changes and self.network:
            cause = "on a network each zone has its own; --demand-scale changes it in all of them"
            raise CaseError(cause, "demand")
        case = self.unscheduled() if changes.keys() & {"demand", "price_cap"} else self
        if "demand" in changes:  # an opened hour would skip the checks that a new demand needs
            changes["demand"] += self.demand - self.home_demand()  # An import curve keeps its bids.
            return replace(replace(case, **changes, hour=None), hour=self.hour)
        return replace(case, **changes)

    def as_one_zone(self, zone: str = "market") -> Self:
        """Return one hour on one node as a network of one zone."""
        gencos = tuple(genco.in_zone(zone) for genco in self.gencos)
        bids = tuple(structs.replace(bid, zone=zone) for bid in self.demand_bids)
        network = Network((Zone(zone, self.demand, self.imports),), ())
        return replace(self, gencos=gencos, demand_bids=bids, network=network)

    def unscheduled(self) -> Self:
        """Return the case without the schedule and the scale that its present figures gave it."""
        hours = None if self.hours is None else replace(self.hours, storage=None)
        return replace(self, hours=hours, study_scale=None, store_output={})

    @cached_property
    def has_markups(self) -> bool:
        return self.markups is not None or any(g.markups is not None for g in self.gencos)

    @cached_property
    def blocks(self) -> list[Block]:
        return [block for genco in self.gencos for block in genco.blocks]

    @cached_property
    def genco_named(self) -> dict[str, Genco]:
        return {genco.name: genco for genco in self.gencos}

    @property
    def zones(self) -> tuple[Zone, ...]:
        """One node is one zone, without a name."""
        return self.network.zones if self.network else (Zone("", self.demand, self.imports),)

    @cached_property
    def bids(self) -> tuple[DemandBid, ...]:
        """Return `demand_bids`, and then the bids that stand for the elasticity."""
        if not self.elasticity or self.reference_price is None:
            return self.demand_bids
        curve = self.elasticity, self.reference_price, self.price_cap
        elastic = (bid for zone in self.zones for bid in elastic_bids(*curve, zone.name or None))
        return (*self.demand_bids, *elastic)

    @property
    def export_bids(self) -> list[ExportBid]:
        """Return the steps of the import curves that are not yet among `bids`."""
        return [bid for curve in self.import_curves for bid in curve.bids(self.price_floor)]

    def home_demand(self, zone: Zone | None = None) -> Fraction:
        """Return the demand of a zone, or of all, without the bids of an import curve."""
        bids = (bid for bid in self.demand_bids if isinstance(bid, ExportBid))
        here = (bid.quantity or ZERO for bid in bids if not zone or zone.name in (bid.zone, ""))
        return (zone or self).demand - sum(here)

    @property
    def has_consumers_bids(self) -> bool:
        """Say whether a price can curtail demand. A store or an import curve is no consumer."""
        return not all(bid.passed_on for bid in self.bids)

    def bid_quantities(self) -> list[Fraction]:
        """Return the MW of each of `bids`, in a case without hours.

        An opened hour has them as its study did: a store may charge where demand is negative.
        """
        demand = {zone.name: zone.demand for zone in self.zones}
        opened = self.hour is not None
        return [
            bid.quantity
            if (opened or bid.passed_on) and bid.quantity
            else bid.mw(demand[bid.zone or ""])
            for bid in self.bids
        ]

    @property
    def floor(self) -> Fraction:
        """Return the price that holds where must-run output and imports meet all of demand."""
        return min([ZERO, *self._asked()]) if self.price_floor is None else self.price_floor

    @property
    def stated_floor(self) -> Fraction | None:
        """Return the floor if the user stated one. Only such a floor bounds observed offers."""
        return None if self.floor_is_derived else self.price_floor

    def _asked(self) -> Iterator[Fraction]:
        stores = {store.unit for store in self.storage}
        yield from (block.cost for block in self.blocks if block.unit not in stores)
        yield from (bid.price for bid in self.demand_bids)

    def _check_zones(self, network: Network) -> None:
        for genco in self.gencos:
            for number, block in enumerate(genco.blocks, 1):
                if block.zone not in network.index:
                    unit = f" ({quoted(block.unit)})" if block.unit else ""
                    place = f"Genco {quoted(genco.name)}, block {number}{unit}"
                    network.require_zone(block.zone, place)
            for zone, _ in genco.contract_zones:
                network.require_zone(zone, f"Genco {quoted(genco.name)}, contract")
        for number, bid in enumerate(self.demand_bids, 1):
            network.require_zone(bid.zone, f"demand_bids, entry {number}")
        for curve in self.import_curves:
            network.require_zone(curve.zone, "import_curve")

    def _check_bids(self) -> None:
        check_elasticity(self.elasticity, self.reference_price)
        for number, bid in enumerate(self.demand_bids, 1):
            with within(place=f"demand_bids, entry {number}"):
                bid.check()
        if self.bids and self.hours is not None:
            self.hours.require_bids_within_demand(self.bids, [zone.name for zone in self.zones])
        elif self.bids and self.hour is None:
            total = dict.fromkeys((zone.name for zone in self.zones), ZERO)
            for bid, mw in zip(self.bids, self.bid_quantities(), strict=True):
                total[bid.zone or ""] += ZERO if bid.passed_on else mw
            for zone in self.zones:
                if total[zone.name] > zone.demand > 0:
                    raise too_many_bids(float(total[zone.name]), float(zone.demand), zone.name)

    def _check_floor(self, floor: Fraction) -> None:
        series = self.hours.cost_tables if self.hours else []
        asked = [*self._asked(), *(Fraction(str(costs.min())) for costs in series)]
        lowest = min([self.price_cap, *asked, *filter(None, [self.reference_price])])
        if floor > lowest:
            what = "the cap" if lowest == self.price_cap else "the lowest cost or bid"
            cause = f"expected at most {what}, {plain(lowest)}; got {plain(floor)}"
            raise CaseError(cause, "price_floor")

    def _check_tick(self, tick: Fraction) -> None:
        require_positive(tick, "tick")
        if self.has_markups:
            raise CaseError("the tick game has no mark-ups; drop one of the two", "tick")
        if self.network is not None:
            raise CaseError("the tick game has one node; give --one-node", "tick")
        if self.import_curves or self.home_demand() != self.demand:
            cause = "its steps are not on the tick; drop the curve or the tick"
            raise CaseError(cause, "import_curve")
        if self.price_cap % tick:
            raise CaseError(
                f"expected a multiple of the tick {plain(tick)}, got {plain(self.price_cap)}",
                "price_cap",
            )
        for genco in self.gencos:
            if genco.contract:
                raise CaseError(
                    f"got {plain(genco.contract)} MW, but the tick game has no contracts; "
                    "drop the contract or the tick",
                    f"Genco {quoted(genco.name)}, contract",
                )
            for number, block in enumerate(genco.blocks, 1):
                if block.must_run or block.min_output:
                    raise CaseError(
                        "the tick game has no minimum output: to its owner such output is a "
                        "contract, and the search of that game does not hold with contracts; "
                        "drop must_run and min_output, or the tick",
                        f"Genco {quoted(genco.name)}, block {number}",
                    )


def _check_markups(menu: tuple[Fraction, ...]) -> None:
    if not menu:
        raise CaseError("expected at least one mark-up, such as 0, 0.1, 0.25", "markups")
    for markup in menu:
        require_non_negative(markup, "markups")
