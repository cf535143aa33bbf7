"""The figures of a chunk of hours on zones: what one worker computes."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmarket.analysis.study.folder import Arrays
from cpmarket.analysis.study.zones.chunk import ZoneSteps, ZoneSums, borders
from cpmarket.analysis.study.zones.reach import Reach, by_genco_and_zone, fixed_output
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import UNLIMITED, Fleet, Lines
from cpmarket.models.zones.game.hourly import scan_hours, unilateral_hours


def figures(fleet: Fleet, hours: Hours) -> Arrays:
    fleet = fleet.during(hours)
    found, lines = scan_hours(fleet), fleet.lines
    alone, demand = found.unilateral, fleet.demand - fleet.charging
    per_price, per_mw = fleet.scale.per_price, fleet.scale.per_quantity
    per_money, highest = per_price * per_mw, alone.prices.max(1)

    def total(by_step: NDArray[Any]) -> Floats:
        return np.tensordot(hours.weights, by_step, 1)

    def in_equilibrium(by_zone: Floats) -> Floats:
        return np.where(found.equilibria[:, None] > 0, by_zone, np.nan)

    def rent(flows: Floats, prices: Integers) -> Floats:
        return total(flows * (prices[:, lines.end] - prices[:, lines.start]) / per_money)

    consumers = Consumers(fleet)
    min_rsi, tight = _rsi(fleet)
    setting = found.sets_highest.transpose(0, 2, 1)
    steps = ZoneSteps(
        demand=demand / per_mw,
        competitive_price=alone.competitive / per_price,
        equilibria=found.equilibria,
        min_price=in_equilibrium(found.min_price / per_price),
        max_price=in_equilibrium(found.max_price / per_price),
        dearest_price=in_equilibrium(found.dearest / per_price),
        unilateral_price=highest / per_price,
        cost_competitive=consumers.cost(alone.competitive),
        cost_cheapest=in_equilibrium(consumers.cost(found.cheapest)),
        cost_dearest=in_equilibrium(consumers.cost(found.dearest)),
        cost_unilateral=consumers.cost(highest),
        setter_count=setting.sum(2),
        setters=np.nonzero(setting)[2],
        min_rsi=min_rsi,
        unserved=found.unserved / per_mw,
        contracted=fleet.contract.sum(1) / per_mw,
        pivotal=np.logical_or.reduce(tight[0], axis=1),
    )
    full = _full(lines, found.unilateral_flows, alone.prices)
    lost = _lost_without_limit(fleet, alone.gain, full)
    reply_cost = consumers.scaled_cost(alone.prices, np.arange(len(hours))[:, None]).sum(2)
    by_name = np.argsort(fleet.gencos)  # so that the order of the case breaks no tie
    dearest = np.arange(len(hours)), by_name[reply_cost[:, by_name].argmax(1)]
    raising = (alone.prices == highest[:, None]) & (highest > alone.competitive)[:, None]
    sums = ZoneSums(
        rsi_hours=np.array([total(each) for each in tight]),
        hours_setting=total(found.sets.sum(2) > 0),
        hours_gaining=total(alone.gain > 0),
        unilateral_gain=total(alone.gain / per_money),
        hours_raising=total(raising),
        flow=total(found.flows / per_mw),
        hours_full=total(_full(lines, found.flows, alone.competitive)),
        rent=rent(found.flows, alone.competitive),
        hours_full_unilateral=total(full[dearest]),
        rent_unilateral=rent(found.unilateral_flows[dearest], alone.prices[dearest]),
        hours_sheltered=total(lost > 0),
        gain_sheltered=total(lost / per_money),
    )
    return steps._asdict() | sums._asdict()


def _rsi(fleet: Fleet) -> tuple[Floats, list[Flags]]:
    """[step, zone] the lowest RSI, and [step, Genco] the four tests of RsiHours."""
    reach, available = Reach(fleet), by_genco_and_zone(fleet, fleet.capacity)
    fixed = by_genco_and_zone(fleet, fixed_output(fleet))
    free = available - np.maximum(fixed, fleet.contract)
    present = (available > 0) & fleet.strategic[:, None]
    lowest = np.fmin.reduce(reach.zone_rsi(free[:, fleet.strategic]), axis=1, initial=np.nan)
    return lowest, [*reach.tight(free, present), *reach.tight(available - fixed, present)]


def _full(lines: Lines, flows: Floats, prices: Integers) -> Flags:
    """As in a result: a line with no flow is full if the prices at its ends differ."""
    forward, back = lines.capacity, lines.reverse_capacity
    if flows.ndim == 3:  # the flows after each Genco's best reply
        forward, back = forward[:, None], back[:, None]
    at_limit = (flows == forward) | (flows == -back)
    apart = prices[..., lines.start] != prices[..., lines.end]
    full: Flags = np.where(flows != 0, at_limit, apart)
    return full


def _lost_without_limit(fleet: Fleet, gain: Integers, full: Flags) -> Integers:
    """[step, border, Genco]: how much less it would gain, where its best reply fills the border."""
    lines, each = fleet.lines, borders(fleet.lines)
    lost = np.zeros((len(gain), len(each), len(fleet.gencos)), np.int64)
    for at, border in enumerate(each):
        filled = full[..., border].any(2) & (gain > 0)
        if filled.any():
            forward, back = lines.capacity.copy(), lines.reverse_capacity.copy()
            forward[:, border] = back[:, border] = UNLIMITED
            opened = replace(fleet, lines=replace(lines, capacity=forward, reverse_capacity=back))
            left = unilateral_hours(opened, np.flatnonzero(filled.any(0))).gain
            lost[:, at] = np.maximum(gain - left, 0) * filled
    return lost
