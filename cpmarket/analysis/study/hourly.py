"""A worker asks the model about one chunk of hours here, and returns the study's figures of it."""

from typing import NamedTuple

import numpy as np

from cpmarket.analysis.indices import Positions, ResidualSupply, hhi, positions_of
from cpmarket.analysis.study.harm import FLOAT_ERROR
from cpmarket.analysis.study.ledger import Terms, ledger_of
from cpmarket.analysis.study.lines import line_sums
from cpmarket.analysis.study.outcomes import BY_STEP
from cpmarket.analysis.study.sums import over_time
from cpmarket.core.arrays import Arrays, Flags, Floats, Integers
from cpmarket.fleet.consumers import Consumers
from cpmarket.fleet.hourly import Cleared, Equilibria, HourlyModel, Ranges, Stakes
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.scaled import Fleet


class Setters(NamedTuple):
    """These are the Gencos that can set the highest equilibrium price of each step and zone."""

    setter_count: Integers  # [step, zone]
    setters: Integers  # These are the Gencos, step after step and zone after zone.


class GencoSums(NamedTuple):
    """These are the hours, [Genco], in which it can set a price, and in which its RSI is low."""

    hours_setting: Floats
    hours_pivotal: Floats
    hours_rsi_below_1_1: Floats
    hours_pivotal_without_contracts: Floats
    hours_rsi_below_1_1_without_contracts: Floats
    hours_oversold: Floats  # It is strategic, and has sold more than its competitive output.


class ReplySums(NamedTuple):
    """These are sums over time of `BestReplies`, if the model gives them."""

    hours_gaining: Floats  # [Genco]
    unilateral_gain: Floats  # [Genco]
    hours_raising: Floats  # [Genco, zone]: its best reply brings about the unilateral price


class StakeSums(NamedTuple):
    """These are sums over time of `Stakes`, if the model gives them."""

    extra_profit: Floats  # [end, Genco]
    welfare_loss: Floats  # [end]
    loss_after_contracts: Floats  # [end]
    least_loss: Floats  # The cheapest equilibria cost consumers so much more.
    curtailed_at_cost: Floats  # MWh of consumers' bids
    withheld: Floats  # [block]: MWh


def figures(model: HourlyModel, fleet: Fleet, hours: Hours, terms: Terms) -> Arrays:
    """Return the figures of some hours of a fleet, in the case's units, named by their fields."""
    fleet, weights = fleet.during(hours), hours.weights
    found = model.equilibria(fleet)
    ranges = found.ranges()
    min_rsi, low_rsi = _rsi(fleet, found.cleared.fixed)
    sets_highest = ranges.sets_highest.transpose(0, 2, 1)
    output = fleet.by_genco(found.cleared.output) * (1 + FLOAT_ERROR)
    of_gencos = np.any(ranges.sets, 2), *low_rsi, (fleet.contract.sum(2) > output) & fleet.strategic

    arrays = _outcomes(fleet, found, ranges, min_rsi, pivotal=np.any(low_rsi[0], axis=1))
    arrays |= Setters(sets_highest.sum(2), np.nonzero(sets_highest)[2])._asdict()
    arrays |= GencoSums(*(over_time(flags, weights) for flags in of_gencos))._asdict()
    arrays |= ledger_of(fleet, hours, terms, found.cleared, ranges.dearest)._asdict()
    if ranges.stakes:
        arrays |= _stake_sums(fleet, weights, found, ranges, ranges.stakes)._asdict()
    if replies := found.replies:
        is_raised = found.highest > found.cleared.price
        raises = (replies.price == found.highest[:, None]) & is_raised[:, None]
        by_step = replies.gain > 0, replies.gain / fleet.scale.per_money, raises
        arrays |= ReplySums(*(over_time(each, weights) for each in by_step))._asdict()
        arrays |= line_sums(model, fleet, weights, found.cleared, replies)._asdict()
    return arrays


def joined(chunks: list[Arrays]) -> Arrays:
    """Lay the figures by step end to end, and add up the sums."""
    arrays = {}
    for name in chunks[0]:
        parts = [chunk[name] for chunk in chunks]
        is_by_step = name in (*BY_STEP, *Setters._fields, "accounts_strategic")
        arrays[name] = np.concatenate(parts) if is_by_step else np.sum(parts, axis=0)
    return arrays


def _rsi(fleet: Fleet, fixed: Integers) -> tuple[Floats, list[Flags]]:
    """Return the lowest RSI, [step, zone], and the four tests of `GencoSums`, [step, Genco]."""
    supply = ResidualSupply(fleet)
    players = Positions(*(mw[:, fleet.strategic] for mw in positions_of(fleet, fixed)))
    with_contracts = without = [supply.is_below(players, tenths) for tenths in (10, 11)]
    if players.contract.any():
        uncontracted = players._replace(contract=np.zeros_like(players.contract))
        without = [supply.is_below(uncontracted, tenths) for tenths in (10, 11)]
    is_low = np.zeros((4, len(fixed), len(fleet.gencos)), bool)
    is_low[..., fleet.strategic] = with_contracts + without
    return np.fmin.reduce(supply.rsi(players), axis=1, initial=np.nan), list(is_low)


def priced(
    fleet: Fleet, cleared: Cleared, highest: Integers, dearest: Integers, exists: Flags
) -> Arrays:
    """Return the arrays of `Prices`. The arguments are as in `Equilibria`."""
    per_price, per_mw = fleet.scale.per_price, fleet.scale.per_quantity
    cost_at = Consumers(fleet).scaled_cost
    at_cost = cost_at(cleared.price)
    return {
        "demand": (fleet.demand - fleet.charging) / per_mw,
        "unserved": cleared.unserved / per_mw,
        "competitive": cleared.price / per_price,
        "highest": highest / per_price,
        "dearest": _if_any(exists, dearest / per_price),
        "competitive_cost": at_cost / fleet.scale.per_money,
        "loss": (cost_at(highest) - at_cost) / fleet.scale.per_money,
        "dearest_loss": _if_any(exists, (cost_at(dearest) - at_cost) / fleet.scale.per_money),
    }


def _if_any(exists: Flags, in_equilibrium: Floats) -> Floats:
    return np.where(exists[:, None], in_equilibrium, np.nan)


def _outcomes(
    fleet: Fleet, found: Equilibria, ranges: Ranges, min_rsi: Floats, pivotal: Flags
) -> Arrays:
    """Return the arrays of `Outcomes`."""
    per_price, per_mw = fleet.scale.per_price, fleet.scale.per_quantity
    curtailed = np.full(len(fleet.demand), np.nan)
    if ranges.stakes:
        curtailed = ranges.stakes.curtailed[:, ~fleet.bids.passed_on].sum(1) / per_mw
    return priced(fleet, found.cleared, found.highest, found.dearest, found.exists) | {
        "contracted": fleet.contract.sum(1) / per_mw,
        "at_floor": found.cleared.at_floor,
        "curve_used_up": fleet.uses_up_curve(ranges.highest) & found.exists[:, None],
        "min_rsi": min_rsi,
        "min_price": _if_any(found.exists, ranges.lowest / per_price),
        "max_price": _if_any(found.exists, ranges.highest / per_price),
        "equilibria": ranges.outcomes,
        "pivotal": pivotal,
        "hhi": hhi(fleet),
        "curtailed": curtailed,
    }


def _stake_sums(
    fleet: Fleet, weights: Floats, found: Equilibria, ranges: Ranges, stakes: Stakes
) -> StakeSums:
    per_mw, cost_at = fleet.scale.per_quantity, Consumers(fleet).scaled_cost
    least_loss = cost_at(ranges.cheapest) - cost_at(found.cleared.price)  # type: ignore[arg-type]
    curtailed = found.cleared.curtailed[:, ~fleet.bids.passed_on]

    def at_both_ends(money: Floats) -> Floats:
        return np.array([over_time(end / fleet.scale.per_money, weights) for end in money])

    return StakeSums(
        extra_profit=at_both_ends(stakes.extra_profit),
        welfare_loss=at_both_ends(stakes.welfare_loss),
        loss_after_contracts=at_both_ends(stakes.loss_after_contracts),
        least_loss=over_time(least_loss.sum(1) / fleet.scale.per_money, weights),
        curtailed_at_cost=over_time(curtailed.sum(1) / per_mw, weights),
        withheld=over_time(stakes.withheld, weights) / per_mw,
    )
