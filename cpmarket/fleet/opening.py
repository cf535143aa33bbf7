"""A study's case can be cut to a period, or opened at one hour."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import compress, islice

import numpy as np
from msgspec import structs

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import ZERO
from cpmarket.core.text import listed
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.cover import competitive_output, has_merit_order
from cpmarket.fleet.demand import ChargingBid, DemandBid, ExportBid
from cpmarket.fleet.hour_names import find_hour
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.network import Network, Zone
from cpmarket.fleet.plants import QUANTITIES, Block, Genco
from cpmarket.fleet.scaled import UNLIMITED, Fleet
from cpmarket.fleet.scaling import fleet_of
from cpmarket.fleet.storage.schedule import scheduled_around
from cpmarket.search.run import Run

_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?", re.ASCII)


def in_period(
    case: PoolCase, hours: Hours, start: str | int | None, end: str | int | None
) -> PoolCase:
    """Cut the case to a period with both its ends. A day or a month stands for all its steps."""
    first = 0 if start is None else _steps(hours, start, "--from")[0]
    last = len(hours) - 1 if end is None else _steps(hours, end, "--to")[-1]
    if last < first:
        raise CaseError(f"{hours.labels[last]} is before --from {hours.labels[first]}", "--to")
    words = f"the period is cut to {hours.labels[first]} to {hours.labels[last]}"
    if first and any(store.initial is not None for store in case.storage):
        words += ", and stores begin it at their initial level"
    origin = case.origin._replace(changes=(*case.origin.changes, words))
    return replace(case, hours=replace(hours.between(first, last + 1), storage=None), origin=origin)


def _steps(hours: Hours, wanted: str | int, flag: str) -> list[int]:
    text = str(wanted).strip()
    if hours.times is None or not _DATE.fullmatch(text):
        return [find_hour(hours, wanted, flag)]
    steps = [index for index, label in enumerate(hours.labels) if label.startswith(text)]
    if not steps:
        span = f"{hours.labels[0]} to {hours.labels[-1]}"
        raise CaseError(f"expected a time from {span}, got {quoted(wanted)}", flag)
    return steps


def one_hour(
    case: PoolCase, hours: Hours, index: int, run: Run | None = None, keep_cover: bool = False
) -> PoolCase:
    """Return the case of one hour, whose numbers are the study's integers over the study's scale.

    The case is all that is kept of the hour. `verify` reads its exact numbers, and `fleet_of` gives
    the searches the study's integers again, with nothing rounded on the way. Cover
    becomes MW, unless `keep_cover` leaves it a share, for a demand that is yet to be changed.
    """
    run = run or Run()
    hour = scheduled_around(case, hours, index, run)
    fleet, label = fleet_of(case), hour.labels[0]
    fleet = (fleet._replace(cover=()) if keep_cover else fleet).during(hour)
    notes = (*case.origin.notes, *fleet.scale.notes, *run.notes)
    stores = hour.storage or {}
    of_stores = [at for at, unit in enumerate(fleet.bids.units) if unit in stores]
    if charging := _mw(fleet, fleet.bids.quantity[0, of_stores].sum()):
        notes += (f"Demand includes {float(charging):,.10g} MW that stores bid to charge.",)
    name, heading = f"{case.origin.name} at {label}", case.origin.heading
    if heading:
        heading += f" at {label}"
    has_floor = fleet.floor_is_stated or fleet.bids.units  # a bid of 0 MW is gone, but may set it
    with within(place=f"at {label}"):
        return replace(
            case,
            gencos=tuple(_gencos(case, hour, fleet)),
            demand=_mw(fleet, fleet.demand.sum()),
            imports=_mw(fleet, fleet.imports.sum()),
            import_curves=(),
            demand_bids=tuple(_bids(fleet)),
            elasticity=None,
            reference_price=None,
            price_cap=_price(fleet, fleet.cap),
            price_floor=_price(fleet, fleet.floor[0]) if has_floor else None,
            floor_is_derived=not fleet.floor_is_stated,
            network=None if case.network is None else _network(case.network, fleet),
            hours=None,
            storage=(),
            contract_share=None,
            cover=case.cover if keep_cover else None,
            scenarios=(),
            hour=label,
            study_scale=fleet.scale._replace(notes=()),
            store_output={unit: Fraction(str(store.output[0])) for unit, store in stores.items()},
            origin=case.origin._replace(name=name, heading=heading, notes=notes),
        )


def as_one_game(case: PoolCase) -> PoolCase:
    """State a case's cover in MW and its import curves as bids, as an opened hour has them.

    The case also gets a note if a Genco has sold more than its competitive output.
    """
    if case.has_cover:
        step = Hours.of_one_market(case.hour, case.zones)
        fleet = fleet_of(replace(case, hours=step)).during(step)
        case = replace(case, gencos=tuple(_with_contracts_in_mw(case, fleet)), cover=None)
    case = _with_curves_as_bids(case) if case.import_curves else case
    return _noting_oversold(case) if case.has_contracts and has_merit_order(case) else case


def _noting_oversold(case: PoolCase) -> PoolCase:
    fleet = fleet_of(case)
    output = fleet.by_genco(competitive_output(fleet))[0]
    is_oversold = fleet.strategic & (fleet.contract[0].sum(1) > output * (1 + 1e-9))
    if not is_oversold.any():
        return case
    note = (
        "A Genco that has sold more than its competitive output gains from a low price, so "
        "equilibria may understate market power. That holds for "
        f"{listed(sorted(compress(fleet.gencos, is_oversold)), 5)}."
    )
    notes = tuple(dict.fromkeys([*case.origin.notes, note]))
    return replace(case, origin=case.origin._replace(notes=notes))


def _with_curves_as_bids(case: PoolCase) -> PoolCase:
    if case.hours is not None:
        cause = "does not apply to mark-ups that hold for many hours; open one with --hour"
        raise CaseError(cause, "import_curve")

    def with_curves(zone: Zone) -> Zone:
        own = [curve for curve in case.import_curves if (curve.zone or "") == zone.name]
        most, least = sum(curve.most for curve in own), sum(curve.least for curve in own)
        return Zone(zone.name, zone.demand + most - least, zone.imports + most)

    zones = tuple(map(with_curves, case.zones))
    sized = zip(case.bids, case.bid_quantities(), strict=True)
    bids = (structs.replace(bid, quantity=mw, share=None) for bid, mw in sized)
    return replace(
        case,
        demand=sum((zone.demand for zone in zones), ZERO),
        imports=sum((zone.imports for zone in zones), ZERO),
        network=case.network and replace(case.network, zones=zones),
        import_curves=(),
        demand_bids=(*bids, *case.export_bids),
        elasticity=None,
        reference_price=None,
    )


def _mw(fleet: Fleet, steps: np.integer) -> Fraction:
    return Fraction(int(steps), fleet.scale.per_quantity)


def _price(fleet: Fleet, steps: np.integer | int) -> Fraction:
    return Fraction(int(steps), fleet.scale.per_price)


def _gencos(case: PoolCase, hour: Hours, fleet: Fleet) -> Iterator[Genco]:
    blocks = (_block(block, at, hour, fleet) for at, block in enumerate(case.blocks))
    for genco in _with_contracts_in_mw(case, fleet):
        yield replace(genco, blocks=tuple(islice(blocks, len(genco.blocks))))


def _with_contracts_in_mw(case: PoolCase, fleet: Fleet) -> Iterator[Genco]:
    for genco, sold in zip(case.gencos, fleet.contract[0], strict=True):
        by_zone = tuple((fleet.zones[at], _mw(fleet, sold[at])) for at in np.flatnonzero(sold))
        uncovered = genco.with_contracts(None, None)
        yield replace(
            uncovered if fleet.cover else replace(genco, contract_share=None, block_shares=()),
            contract=_mw(fleet, sold.sum()),
            contract_zones=by_zone if case.network else (),
        )


def _block(block: Block, at: int, hour: Hours, fleet: Fleet) -> Block:
    """Return a block as it is in the hour. One that is too dear to run keeps its stated cost."""
    cost, unit = _price(fleet, fleet.cost[0, at]), block.unit or ""
    if fleet.cost[0, at] > fleet.cap and not block.must_run and unit not in (hour.storage or ()):
        cost = Fraction(str(hour.costs[unit][0])) if unit in hour.costs else block.cost
    sizes = {key: _mw(fleet, getattr(fleet, key)[0, at]) for key in QUANTITIES}
    return structs.replace(block, cost=cost, **sizes)


def _bids(fleet: Fleet) -> Iterator[DemandBid]:
    bids = fleet.bids
    for at in np.flatnonzero(bids.quantity[0]):
        kind = ChargingBid if bids.passed_on[at] else DemandBid
        if any(steps.start <= at < steps.stop for _, _, steps in fleet.curves):
            kind = ExportBid
        price, quantity = _price(fleet, bids.price[0, at]), _mw(fleet, bids.quantity[0, at])
        yield kind(price, quantity, zone=fleet.zones[bids.zone[at]] or None, unit=bids.units[at])


def _network(network: Network, fleet: Fleet) -> Network:
    zones = tuple(
        Zone(name, _mw(fleet, fleet.demand[0, at]), _mw(fleet, fleet.imports[0, at]))
        for at, name in enumerate(fleet.zones)
    )
    lines = []
    for at, line in enumerate(network.lines):
        limits = fleet.lines.capacity[0, at], fleet.lines.reverse_capacity[0, at]
        forward, back = (_mw(fleet, steps) if steps < UNLIMITED else None for steps in limits)
        lines.append(line._replace(capacity=forward, reverse_capacity=back))
    return Network(zones, tuple(lines))
