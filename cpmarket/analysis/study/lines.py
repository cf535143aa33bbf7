"""A study finds here when each line is full, and whom its limit shelters from competition."""

from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.sums import over_time, tidy
from cpmarket.core.arrays import Flags, Floats, Integers
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import BestReplies, Cleared, HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.network import Line
from cpmarket.fleet.scaled import UNLIMITED, Fleet, Lines


class LineSums(NamedTuple):
    """These are sums over time. Each is [line], and at cost unless its name says otherwise."""

    flow: Floats  # MWh
    hours_full: Floats
    rent: Floats
    hours_full_unilateral: Floats  # This is under the best reply that costs consumers most.
    rent_unilateral: Floats
    hours_sheltered: Floats  # [border, Genco]: it would gain less if the border had no limit
    gain_sheltered: Floats  # [border, Genco]: how much less


class LineRow(NamedTuple):
    """This is a row of lines.csv. Of a limit that changes from step to step, it has the highest."""

    line: str
    start: str
    end: str
    capacity: float
    reverse_capacity: float
    mean_flow: float
    hours_full: float
    rent: float
    hours_full_unilateral: float
    rent_unilateral: float


class Shelter(NamedTuple):
    """This is the part of a Genco's unilateral gain that it would lose if a border had no limit."""

    zones: list[str]
    lines: list[str]
    genco: str
    hours: float
    gain: float
    share: float  # This is a share of all that the Genco can gain alone.


def line_sums(
    model: HourlyModel, fleet: Fleet, weights: Floats, cleared: Cleared, replies: BestReplies
) -> LineSums:
    lines, steps = fleet.lines, np.arange(len(weights))
    per_money = fleet.scale.per_money
    flows = replies.flow()
    is_full = _is_full(lines, flows, replies.price)
    sheltered = _sheltered_gains(model, fleet, replies.gain, is_full)

    # Of replies that cost consumers the same, the Gencos' names choose, and not their order.
    by_name = np.argsort(fleet.gencos)
    cost_of_reply = Consumers(fleet).scaled_cost(replies.price, steps[:, None]).sum(2)
    dearest = steps, by_name[cost_of_reply[:, by_name].argmax(1)]

    def rent(flow: Floats, price: Integers) -> Floats:
        return over_time(flow * (price[:, lines.end] - price[:, lines.start]) / per_money, weights)

    full_at_cost = _is_full(lines, cleared.flow[:, None], cleared.price[:, None])[:, 0]
    return LineSums(
        flow=over_time(cleared.flow / fleet.scale.per_quantity, weights),
        hours_full=over_time(full_at_cost, weights),
        rent=rent(cleared.flow, cleared.price),
        hours_full_unilateral=over_time(is_full[dearest], weights),
        rent_unilateral=rent(flows[dearest], replies.price[dearest]),
        hours_sheltered=over_time(sheltered > 0, weights),
        gain_sheltered=over_time(sheltered / per_money, weights),
    )


def _is_full(lines: Lines, flow: Floats, price: Integers) -> Flags:
    """Return [step, outcome, line]. A line with no flow is full if its ends differ in price."""
    at_limit = (flow == lines.capacity[:, None]) | (flow == -lines.reverse_capacity[:, None])
    is_full: Flags = np.where(flow != 0, at_limit, price[..., lines.start] != price[..., lines.end])
    return is_full


def _borders(lines: Lines) -> list[Integers]:
    """Return the lines of each *border*, which is all the lines between two zones."""
    pairs = list(map(frozenset, zip(lines.start.tolist(), lines.end.tolist(), strict=True)))
    return [np.flatnonzero([each == pair for each in pairs]) for pair in dict.fromkeys(pairs)]


def _sheltered_gains(model: HourlyModel, fleet: Fleet, gain: Integers, is_full: Flags) -> Integers:
    """Return [step, border, Genco] how much less it gains without a limit that its reply meets."""
    lines, borders = fleet.lines, _borders(fleet.lines)
    lost = np.zeros((len(gain), len(borders), len(fleet.gencos)), np.int64)
    for at, border in enumerate(borders):
        fills = is_full[..., border].any(2) & (gain > 0)  # [step, Genco]
        if len(steps := np.flatnonzero(fills.any(1))):
            forward, back = lines.capacity.copy(), lines.reverse_capacity.copy()
            forward[:, border] = back[:, border] = UNLIMITED
            unlimited = lines._replace(capacity=forward, reverse_capacity=back)
            lifted = fleet._replace(lines=unlimited, strategic=np.any(fills, axis=0))
            left = model.replies(lifted.in_rows(steps)).gain
            lost[steps, at] = np.maximum(gain[steps] - left, 0) * fills[steps]
    return lost


def line_rows(case: PoolCase, hours: Hours, sums: LineSums) -> list[LineRow]:
    def limit(line: Line, key: str) -> float:
        if line.name in hours.line_limits:
            return tidy(getattr(hours.line_limits[line.name], key).max())
        mw = getattr(line, key)
        return np.inf if mw is None else tidy(float(mw))

    return [
        LineRow(
            line=line.name,
            start=line.start,
            end=line.end,
            capacity=limit(line, "capacity"),
            reverse_capacity=limit(line, "reverse_capacity"),
            mean_flow=tidy(sums.flow[at] / hours.weights.sum()),
            hours_full=tidy(sums.hours_full[at]),
            rent=tidy(sums.rent[at]),
            hours_full_unilateral=tidy(sums.hours_full_unilateral[at]),
            rent_unilateral=tidy(sums.rent_unilateral[at]),
        )
        for at, line in enumerate(case.network.lines if case.network else ())
    ]


def shelters(fleet: Fleet, sums: LineSums, unilateral_gain: Floats) -> list[Shelter]:
    """Return the shelters, the largest first."""
    lines, rows = fleet.lines, []
    for at, border in enumerate(_borders(lines)):
        zones = [fleet.zones[lines.start[border[0]]], fleet.zones[lines.end[border[0]]]]
        names = [lines.names[line] for line in border]
        for genco in np.flatnonzero(sums.gain_sheltered[at]):
            hours, gain = sums.hours_sheltered[at, genco], sums.gain_sheltered[at, genco]
            share = tidy(gain / unilateral_gain[genco])
            rows.append(Shelter(zones, names, fleet.gencos[genco], tidy(hours), tidy(gain), share))
    return sorted(rows, key=lambda row: (-row.gain, row.genco, row.lines))
