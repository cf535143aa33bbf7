"""A study's case cut to a period, or opened at one hour."""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
from msgspec import structs

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.demand import DemandBid
from cpmarket.fleet.hour_names import find_hour
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.network import Line, Network, Zone
from cpmarket.fleet.plants import QUANTITIES, Block, Genco
from cpmarket.fleet.scaled import UNLIMITED, fleet_of
from cpmarket.fleet.storage.schedule import scheduled_around
from cpmarket.search.run import Run

_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?", re.ASCII)


def in_period(
    case: PoolCase, hours: Hours, start: str | int | None, end: str | int | None
) -> PoolCase:
    """Both ends count. A day or a month, such as 2019-06, stands for all of its steps."""
    first = 0 if start is None else _steps(hours, start, "--from")[0]
    last = len(hours) - 1 if end is None else _steps(hours, end, "--to")[-1]
    if last < first:
        raise CaseError(f"{hours.labels[last]} is before --from {hours.labels[first]}", "--to")
    words = f"the period is cut to {hours.labels[first]} to {hours.labels[last]}"
    if first and any(store.initial is not None for store in case.storage):
        words += ", and stores begin it at their initial level"
    origin = replace(case.origin, changes=(*case.origin.changes, words))
    return replace(case, hours=replace(hours.between(first, last + 1), storage=None), origin=origin)


def _steps(hours: Hours, wanted: str | int, flag: str) -> list[int]:
    if hours.times is None or not _DATE.fullmatch(text := str(wanted).strip()):
        return [find_hour(hours, wanted, flag)]
    steps = [index for index, label in enumerate(hours.labels) if label.startswith(text)]
    if not steps:
        span = f"{hours.labels[0]} to {hours.labels[-1]}"
        raise CaseError(f"expected a time from {span}, got {quoted(wanted)}", flag)
    return steps


def one_hour(case: PoolCase, hours: Hours, index: int, run: Run | None = None) -> PoolCase:
    """Return the case of one hour, with the very numbers that a study uses for it."""
    hour = scheduled_around(case, hours, index, run)
    fleet = fleet_of(case).during(hour)
    scale, places = fleet.scale, iter(range(len(fleet.owner)))
    zones = [name or None for name in fleet.zones]

    def mw(steps: np.integer) -> Fraction:
        return Fraction(int(steps), scale.per_quantity)

    def price(steps: np.integer | int) -> Fraction:
        return Fraction(int(steps), scale.per_price)

    def block_now(block: Block) -> Block:
        at, unit = next(places), block.unit or ""
        cost = price(fleet.cost[0, at])
        if (
            fleet.cost[0, at] > fleet.cap
            and not block.must_run
            and unit not in (hour.storage or ())
        ):
            cost = Fraction(str(hour.costs[unit][0])) if unit in hour.costs else block.cost
        sizes = {key: mw(getattr(fleet, key)[0, at]) for key in QUANTITIES}
        return structs.replace(block, cost=cost, **sizes)

    def genco_now(genco: Genco, sold: np.ndarray) -> Genco:
        parts = tuple((fleet.zones[at], mw(sold[at])) for at in np.flatnonzero(sold))
        return replace(
            genco,
            blocks=tuple(map(block_now, genco.blocks)),
            contract=mw(sold.sum()),
            contract_zones=parts if case.network else (),
            contract_share=None,
            block_shares=(),
        )

    def line_now(at: int, line: Line) -> Line:
        if line.name not in hour.line_limits:
            return line
        limits = fleet.lines.capacity[0, at], fleet.lines.reverse_capacity[0, at]
        forward, back = (mw(steps) if steps < UNLIMITED else None for steps in limits)
        return replace(line, capacity=forward, reverse_capacity=back)

    bids, label, origin = fleet.bids, hour.labels[0], case.origin
    notes = origin.notes + scale.notes
    if charging := fleet.charging.sum():
        notes += (f"Demand includes {float(mw(charging)):,.10g} MW that stores bid to charge.",)
    by_zone = map(Zone, fleet.zones, map(mw, fleet.demand[0]), map(mw, fleet.imports[0]))
    network = case.network and Network(
        tuple(by_zone), tuple(line_now(at, line) for at, line in enumerate(case.network.lines))
    )
    with within(place=f"at {label}"):
        single = replace(
            case,
            gencos=tuple(map(genco_now, case.gencos, fleet.contract[0])),
            demand=mw(fleet.demand.sum()),
            imports=mw(fleet.imports.sum()),
            demand_bids=tuple(
                DemandBid(price(limit), mw(size), zone=zones[zone], unit=unit)
                for limit, size, zone, unit in zip(
                    bids.price[0], bids.quantity[0], bids.zone, bids.units, strict=True
                )
                if size
            ),
            elasticity=None,
            reference_price=None,
            price_cap=price(fleet.cap),
            price_floor=price(fleet.floor[0]) if fleet.floor_is_stated or bids.units else None,
            network=network,
            hours=None,
            storage=(),
            contract_share=None,
            scenarios=(),
            hour=label,
            origin=replace(
                origin,
                name=f"{origin.name} at {label}",
                heading=origin.heading and f"{origin.heading} at {label}",
                notes=notes,
            ),
        )
    object.__setattr__(single, "study_scale", replace(scale, notes=()))
    output = {unit: Fraction(str(store.output[0])) for unit, store in (hour.storage or {}).items()}
    object.__setattr__(single, "store_output", output)
    return single
