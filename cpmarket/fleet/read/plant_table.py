"""This module reads a table of plants, with a row for each block, as Gencos."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import repeat
from operator import mul
from typing import TYPE_CHECKING

from msgspec import structs

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import ZERO
from cpmarket.fleet.plants import MINIMUMS, Block, Genco
from cpmarket.fleet.read import fuel_columns, plant_sizes
from cpmarket.fleet.read.genco_names import owners_in
from cpmarket.fleet.read.named_totals import refuse_named_totals, refuse_sums
from cpmarket.fleet.read.status import (
    RETIRED,
    RETIREMENT_CONCERN,
    STATUS,
    STATUS_CONCERNS,
    refuse_status_without_header,
)
from cpmarket.fleet.read.unnamed_totals import refuse_summaries
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, measures, open_table
from cpmarket.io.tables.concerns import no_figure_but_one
from cpmarket.io.tables.headers import squashed
from cpmarket.io.tables.table import BOOLEANS
from cpmarket.io.tables.unread import refuse_rows_by_period

if TYPE_CHECKING:
    from cpmarket.fleet.read.fuel_costs import Burner

GENCO = Column(
    "genco",
    ("owner", "company", "firm", "operator"),
    ("unit operator", "genco name", "owner name", "company name", "utility name", "participant"),
)
UNIT = Column("unit", (), ("unit name", "unit id", "plant", "plant name", "name"), required=False)
STRATEGIC = Column("strategic", (), ("is strategic",), required=False)
ZONE = Column("zone", (), ("bus",), required=False)
_CAPACITY = Column(
    "capacity",
    ("quantity", "pmax", "p_nom"),
    ("net capacity", "installed capacity", "max power", "nameplate capacity"),
    measures.power,
    summed=True,
)
_COST = Column(
    "cost",
    ("marginal cost", "variable cost", "srmc"),
    ("costs", "marginal costs", "variable costs"),
    measures.power_price,
    instead="or work it out from fuel and efficiency with --fuel-prices FILE",
)
_PLANTS = (
    *(GENCO, UNIT, _CAPACITY, STRATEGIC, ZONE, STATUS, RETIRED, plant_sizes.OUTAGE_RATE),
    *(plant_sizes.MUST_RUN, plant_sizes.MIN_OUTPUT, plant_sizes.SHARE, plant_sizes.COUNT),
)
STRATEGIC_CONCERN = Concern(
    r"\bstrat|price ?tak|fringe",
    "which Gencos are strategic",
    "strategic",
    lambda cell: cell.casefold() not in BOOLEANS and "tak" not in cell.casefold(),
    advice="it must say true for a strategic Genco, and false for a price taker",
)
_CONCERNS = (
    *STATUS_CONCERNS,
    RETIREMENT_CONCERN._replace(signs="^end date$"),
    *plant_sizes.SIZE_CONCERNS,
    STRATEGIC_CONCERN,
    Concern(
        r"^(?!.*(?:from|since|date|year|month|planned|completed))"
        r".*(?:availab|\bderat|p max pu|^outage(?: [kmg]w)?$|verfügbar)",
        "what is available of the capacity",
        harmless=no_figure_but_one,
        advice="it belongs in the capacity, or in the table 'availability' of a study",
    ),
    Concern(
        r"^(?:forward )?contract(?:s|ed)?(?: (?:[kmg]wh?|%|share|volume|capacity|cover))*$|hedge",
        "what is sold forward",
        advice="it belongs in a Genco's key 'contract', or in --cover",
    ),
    Concern(
        r"^side$|buy sell|sell buy",
        "bids to buy",
        harmless=lambda cell: cell.casefold() in ("sell", "supply", "offer", "s"),
        advice="or choose the rows with --where HEADER=VALUE",
    ),
)
FLEET = Layout(
    "fleet",
    (*_PLANTS, _COST, fuel_columns.FUEL),
    things="blocks",
    concerns=(*_CONCERNS, fuel_columns.PART_OF_A_COST),
    is_main=True,
)
# Beside fuel prices, a variable cost is what comes on top of the fuel.
_WHOLE_COST = _COST._replace(
    synonyms=("marginal cost", "srmc"), fallbacks=("costs", "marginal costs"), required=False
)
_BY_FUEL = FLEET._replace(
    columns=(*_PLANTS, _WHOLE_COST, *fuel_columns.PLANT_COLUMNS),
    concerns=(*_CONCERNS, *fuel_columns.PLANT_CONCERNS),
)


def read_fleet(
    source: Source, reading: Reading, burners: "dict[str, Burner] | None" = None
) -> list[Genco]:
    """Read the Gencos in the order of their first rows, each with its blocks in that order.

    Give `burners` if fuel prices go by date. It gets the units whose costs follow them.
    """
    is_dated = burners is not None
    layout = FLEET if reading.fuel_prices is None else _BY_FUEL
    if reading.fuel_prices is None and reading.costs_optional:
        layout = FLEET._replace(
            columns=(*_PLANTS, _COST._replace(required=False), fuel_columns.FUEL)
        )
    if is_dated or (reading.fuel_prices is not None and reading.co2_price is not None):
        layout = layout._replace(
            columns=(*layout.columns, fuel_columns.EMISSION_FACTOR),
            concerns=(*layout.concerns, fuel_columns.OWN_EMISSIONS),
        )
    with open_table(source, layout, reading) as table:
        refuse_named_totals(table)
        convention = table.convention_of("capacity", "cost", "efficiency")
        capacities = table.numbers("capacity", convention)
        is_valid = [mw.numerator >= 0 for mw in capacities]
        table.require("capacity", is_valid, "a capacity of 0 or more")
        refuse_sums(table, capacities)
        costs, burner_of_row = _costs(table, capacities, is_dated)
        reading.costed = reading.fuel_prices is not None
        refuse_status_without_header(table)
        marks = table.cells("unit" if "unit" in table else "capacity")
        refuse_rows_by_period(table, "plants", table.texts("genco"), marks)
        owners = owners_in(table)
        blocks: dict[str, list[Block]] = {name: [] for name in dict.fromkeys(owners)}
        for row, block in enumerate(_blocks(table, capacities, costs)):
            owner = owners[row]
            if burners is not None and row in burner_of_row:
                # Only a unit with a name can have a cost in each step.
                unit = block.unit or f"{owner} block {len(blocks[owner]) + 1}"
                block, burners[unit] = structs.replace(block, unit=unit), burner_of_row[row]
            blocks[owner].append(block)
        takers = price_takers(table, owners)
        return [Genco(name, tuple(own), name not in takers) for name, own in blocks.items()]


def _costs(
    table: Table, capacities: list[Fraction], is_dated: bool
) -> "tuple[list[Fraction], dict[int, Burner]]":
    """Return the costs, and the burners by row. Refuse a row that sums up others."""
    if is_dated:
        from cpmarket.fleet.read.fuel_costs import costs_and_burners

        refuse_summaries(table, capacities, None)
        return costs_and_burners(table)
    reading = table.reading
    if reading.fuel_prices is None and "cost" in table and "fuel" in table:
        header = table.header("cost")
        if squashed(header).startswith("variablecost") and not table.chose("cost"):
            cause = (
                "beside a fuel, this is what comes on top of the fuel's cost; give --fuel-prices "
                f"FILE, or if it is the whole cost, --column {quoted(f'cost={header}')}"
            )
            raise CaseError(cause, f"column {quoted(header)}")
    try:
        if reading.fuel_prices is not None:
            from cpmarket.fleet.read.fuel_costs import costs_from_fuel

            costs = costs_from_fuel(table, reading.fuel_prices)
        elif reading.costs_optional:
            costs = _optional_costs(table, reading)
        else:
            costs = table.numbers("cost", table.convention_of("capacity", "cost"))
    except CaseError:
        refuse_summaries(table, capacities, None)  # which often have no cost
        raise
    refuse_summaries(table, capacities, costs)
    return costs, {}


def _optional_costs(table: Table, reading: Reading) -> list[Fraction]:
    """Let the reading know which units have no cost, and give them 0 in its place."""
    costs = table.optional_numbers("cost", table.convention_of("capacity", "cost"))
    for index, (unit, cost) in enumerate(zip(table.texts("unit"), costs, strict=True)):
        if cost is None and not unit:
            raise CaseError("expected a cost or a unit's name", f"row {table.row_numbers[index]}")
        if cost is None:
            reading.uncosted.add(unit)
    return [cost or ZERO for cost in costs]


def _blocks(table: Table, capacities: list[Fraction], costs: list[Fraction]) -> Iterable[Block]:
    megawatts = {"capacity": capacities}
    for key in MINIMUMS:
        if key in table:
            megawatts[key] = plant_sizes.minimums(table, key, capacities)
    if "count" in table or "share" in table:
        multiples = plant_sizes.multiples(table, capacities)
        megawatts = {key: list(map(mul, mw, multiples)) for key, mw in megawatts.items()}
    columns: dict[str, Iterable[object]] = {key: repeat(ZERO) for key in MINIMUMS}
    columns |= {"cost": costs, **megawatts}
    columns["outage_rate"] = plant_sizes.outage_rates(table)
    for key in ("unit", "fuel", "zone"):
        columns[key] = [name or None for name in table.texts(key)]
    return map(Block, *(columns[key] for key in Block.__struct_fields__))


def price_takers(table: Table, owners: list[str]) -> set[str]:
    if "strategic" not in table:
        return set()
    flags = table.booleans("strategic")
    first: dict[str, int] = {}
    for index, (owner, flag) in enumerate(zip(owners, flags, strict=True)):
        if flag is not None and flags[first.setdefault(owner, index)] != flag:
            raise table.error(
                f"{quoted(owner)} is {'strategic' if flag else 'a price taker'} here but not in "
                f"row {table.row_numbers[first[owner]]}; all rows of a Genco must agree",
                index,
                "strategic",
            )
    if None in flags and True in flags:  # beside "yes", an empty cell could well mean "no"
        for index, owner in enumerate(owners):
            if owner not in first:
                cause = f"expected true or false for {quoted(owner)}, got an empty cell"
                raise table.error(cause, index, "strategic")
    return {owner for owner, index in first.items() if not flags[index]}
