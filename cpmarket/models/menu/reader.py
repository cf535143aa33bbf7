"""Cases of the menu game are read and generated here."""

from fractions import Fraction
from random import Random
from typing import Any

from cpmarket.core.case import Pricing
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import require_non_negative
from cpmarket.core.schema import Schema, parse
from cpmarket.io.reading import Reading
from cpmarket.models.menu.case import Bid, MenuCase, MenuUnit

PRICE_CAP = 330_000  # of Iran's market in the study by Mousavi et al.
SIZES = (25, 40, 60, 100, 125, 160, 250, 320)  # MW


class _Emission(Schema):
    rate: Fraction
    price: Fraction
    name: str = ""


class _Unit(Schema):
    name: str
    bids: tuple[Bid, ...]
    cost: Fraction | None = None
    heat_rate: Fraction | None = None
    fuel_price: Fraction | None = None
    emissions: list[_Emission] | None = None
    om_cost: Fraction | None = None


class _Case(Schema):
    demand: Fraction
    price_cap: Fraction
    gencos: list[_Unit]
    pricing: Pricing = "uniform"


def read(data: dict[str, Any], reading: Reading) -> MenuCase:
    case = parse(data, _Case)
    return MenuCase(
        gencos=tuple(MenuUnit(unit.name, unit_cost(unit), unit.bids) for unit in case.gencos),
        demand=case.demand,
        price_cap=case.price_cap,
        pricing=case.pricing,
        origin=reading.origin(),
    )


def unit_cost(unit: _Unit) -> Fraction:
    """Return `cost`, or heat_rate × (fuel_price + Σ rate × price) + om_cost."""
    place = f"Genco {quoted(unit.name)}"
    parts = ("heat_rate", "fuel_price", "emissions", "om_cost")
    given = [key for key in parts if getattr(unit, key) is not None]
    if unit.cost is not None:
        if given:
            raise CaseError(f"has both 'cost' and {given[0]!r}; expected one or the other", place)
        return unit.cost
    if unit.heat_rate is None or unit.fuel_price is None:
        missing = "cost"
        if given:
            missing = "heat_rate" if unit.heat_rate is None else "fuel_price"
        raise CaseError(
            f"the key {missing!r} is missing; expected a cost, or a heat_rate and a fuel_price",
            place,
        )
    require_non_negative(unit.heat_rate, f"{place}, heat_rate")
    emissions = sum(each.rate * each.price for each in unit.emissions or ())
    return unit.heat_rate * (unit.fuel_price + emissions) + (unit.om_cost or 0)


def generate(
    gencos: int,
    seed: int,
    *,
    load: float = 0.6,
    demand: int | None = None,
    full_capacity: bool = False,
) -> dict[str, Any]:
    """Generate units with three bids above cost, one of them (or all) at full capacity.

    Demand is the share `load` of the capacity. If it is given, the units are sized to match.
    """
    random = Random(seed)
    sizes = [random.choice(SIZES) * random.uniform(0.85, 1.15) for _ in range(gencos)]
    demand = demand or round(load * sum(sizes))
    stretch = demand / (load * sum(sizes))
    units = [
        _generated_unit(random, f"U{number}", round(size * stretch), full_capacity)
        for number, size in enumerate(sizes, 1)
    ]
    return {"model": "menu", "demand": demand, "price_cap": PRICE_CAP, "gencos": units}


def _generated_unit(random: Random, name: str, capacity: int, full: bool) -> dict[str, Any]:
    cost = random.randrange(40_000, 160_000, 100)
    prices = sorted(random.sample(range(cost + 1_000, PRICE_CAP + 1, 100), 3))
    quantities = [capacity, *(round(capacity * random.uniform(0.5, 0.95)) for _ in range(2))]
    random.shuffle(quantities)
    bids = [
        {"price": price, "quantity": capacity if full else quantity}
        for price, quantity in zip(prices, quantities, strict=True)
    ]
    return {"name": name, "cost": cost, "bids": bids}
