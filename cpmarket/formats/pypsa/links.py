"""Links join the market to other carriers. One that draws on a fuel is a plant."""

from collections.abc import Sequence
from math import inf

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError, quoted
from cpmarket.formats.pypsa.components import Generator, Link, Load
from cpmarket.formats.pypsa.generators import Dispatchable, dispatchable
from cpmarket.formats.pypsa.market import PowerSystem, level, times, varies

_SUPPLY = "Supply is missing without the links that make power from another carrier,"
_DEMAND = "Demand is missing without the links that turn power into another carrier,"


def plants_and_ties(
    system: PowerSystem, links: Sequence[Link]
) -> tuple[list[Dispatchable], list[Link]]:
    """Sort out the links that are plants and those within the market, and name the others."""
    plants, ties = [], []
    for link in links:
        ports = _ports(system, link)
        if system.elsewhere.issuperset(bus for bus, _ in ports):
            continue
        if system.elsewhere.isdisjoint((link.bus0, link.bus1)):
            ties.append(link)
        elif link.bus1 not in system.elsewhere and (plant := _plant(system, link)):
            plants.append(plant)
        else:
            flows = np.array(flow_range(system, link))
            for share in (share for bus, share in ports if bus not in system.elsewhere):
                fed_in = np.sign(flows) * share
                if fed_in.max() > 0:
                    system.omit("other-sectors", _SUPPLY, [link.name])
                if fed_in.min() < 0:
                    system.omit("other-sectors", _DEMAND, [link.name])
            continue
        if any(share.any() for _, share in ports[2:]):
            system.omit("by-products", "the further inputs and outputs of the links", [link.name])
        if link.delay:
            system.omit("delays", "the delay of the links", [link.name])
    return plants, ties


def flow_range(system: PowerSystem, link: Link, may_force: bool = True) -> tuple[Floats, Floats]:
    """Return the least and greatest MW that the link takes from its bus0, in each step."""
    size = system.size(link)
    lower, upper = system.range_of(link, size, may_force and size < inf)
    return times(size, lower), times(size, upper)


def is_forced(system: PowerSystem, link: Link) -> bool:
    """Say whether the link must carry some flow in some step."""
    lower, upper = flow_range(system, link)
    is_set = np.nan_to_num(system.values(link, "p_set")).any()
    return bool(is_set or lower.max() > 0 or upper.min() < 0)


def has_costs(system: PowerSystem, link: Link) -> bool:
    keys = ["marginal_cost", "marginal_cost_quadratic"]
    if link.committable:
        keys.append("stand_by_cost")
    return any(system.values(link, key).any() for key in keys)


def _ports(system: PowerSystem, link: Link) -> list[tuple[str, Floats]]:
    """List its buses, each with the MW that it gets for each MW of the link's flow."""
    if link.bus5:
        cause = "has a port 'bus5'; expected at most 'bus4', since later ports are not converted"
        raise CaseError(cause, f"link {quoted(link.name)}")
    ports = [(link.bus0, -np.ones(1)), (link.bus1, system.values(link, "efficiency"))]
    for number in (2, 3, 4):
        if bus := getattr(link, f"bus{number}"):
            ports.append((bus, system.values(link, f"efficiency{number}")))
    return ports


def _plant(system: PowerSystem, link: Link) -> Dispatchable | None:
    """Make a plant of a link whose fuel has one price in each step, whatever the others burn."""
    efficiency, fuel = system.values(link, "efficiency"), _fuel(system, link.bus0)
    if fuel is None or efficiency.min() <= 0:
        return None
    plant, (prices, most) = dispatchable(system, link), fuel
    if plant.quadratic_cost and varies(efficiency):
        return None
    if plant.size == inf and most.max() < inf:
        plant = plant._replace(size=float(most.max()), upper=np.sign(plant.upper))
    upper = plant.upper
    if 0 < plant.size < inf:
        upper = np.minimum(upper, most / plant.size)
    best = float(efficiency.max())
    shares = efficiency / best
    return plant._replace(
        fuel=plant.fuel or system.carriers[link.bus0],
        lower=plant.lower * shares,
        upper=upper * shares,
        costs=(plant.costs + prices) / shares,
        scale=best,
    )


def _fuel(system: PowerSystem, bus: str) -> tuple[Floats, Floats] | None:
    """Return the price of a bus's fuel and the most that a link can draw, if nothing else matters.

    That is so where the cheapest generator can meet all needs, or where the bus has just one
    generator and one link. A store, or a link that feeds the bus, would make the price a result.
    """
    wells = [each for each in system.at[bus] if isinstance(each, Generator)]
    takers = [each for each in system.at[bus] if isinstance(each, Link) and each.bus0 == bus]
    loads = [each for each in system.at[bus] if isinstance(each, Load)]
    if not wells or len(wells) + len(takers) + len(loads) < len(system.at[bus]):
        return None
    draws = [flow_range(system, link) for link in takers]
    draws += [(-load.sign * system.values(load, "p_set"),) * 2 for load in loads]
    offers = [offer for well in wells if (offer := _supply(system, well))]
    if any(least.min() < 0 for least, _ in draws) or len(offers) < len(wells):
        return None
    prices, most = min(offers, key=lambda offer: level(offer[0]))
    if len(system.at[bus]) == 2:
        return prices, most
    is_cheapest = all((prices <= others).all() for others, _ in offers)
    is_ample = (most >= sum(greatest for _, greatest in draws)).all()
    return (prices, most) if is_cheapest and is_ample else None


def _supply(system: PowerSystem, well: Generator) -> tuple[Floats, Floats] | None:
    """Return the price and the MW of a generator of fuel, if it is a plain offer."""
    fixed_costs = well.capital_cost, well.overnight_cost, well.fom_cost
    is_free_to_build = well.p_nom_extendable and not any(fixed_costs)
    size = well.p_nom_max if is_free_to_build else system.size(well)
    lower, upper = system.range_of(well, size)
    is_curved = system.values(well, "marginal_cost_quadratic").any()
    if lower.any() or is_curved or well.sign <= 0 or well.committable:
        return None
    return system.values(well, "marginal_cost") / well.sign, times(size, upper) * well.sign
