"""Each row of a table of storage is a block of its owner, and a store."""

from fractions import Fraction

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import ZERO, plain
from cpmarket.fleet.plants import Block, Store, both_efficiencies
from cpmarket.fleet.read.genco_names import owners_in
from cpmarket.fleet.read.named_totals import refuse_named_totals
from cpmarket.fleet.read.plant_sizes import SIZE_CONCERNS
from cpmarket.fleet.read.plant_table import GENCO, STRATEGIC_CONCERN, UNIT, ZONE
from cpmarket.fleet.read.status import RETIRED, STATUS, STATUS_CONCERNS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, measures, open_table
from cpmarket.io.tables.concerns import no_figure, no_figure_but_one
from cpmarket.io.tables.numbers import Convention
from cpmarket.io.tables.table import BOOLEANS

_IN = ("charge", "charging", "pump", "pumping")
_OUT = ("discharge", "discharging", "turbine", "generation", "generating")


def _limits(ways: tuple[str, ...]) -> tuple[str, ...]:
    """Return the usual headers of a limit in MW on charging, or on discharging."""
    forms = ("{} power", "{} capacity", "{} limit", "max {}", "max {} power", "max power {}", "{}")
    return tuple(form.format(way) for form in forms for way in ways)


def _efficiency(name: str, *ways: str) -> Column:
    headers = [form.format(way) for way in ways for form in ("{} efficiency", "efficiency {}")]
    return Column(name, (), tuple(headers), measures.share, required=False)


_ENERGY = ("storage capacity", "energy capacity", "reservoir capacity", "max energy", "e_nom")
_INITIAL = ("initial level", "initial energy", "state_of_charge_initial", "e_initial")
_ROUND_TRIP = ("round trip efficiency", "cycle efficiency", "rte")
_FIGURES = (
    Column("power", (), (*_limits(_OUT), "p_nom"), measures.power, summed=True),
    Column("energy", (), _ENERGY, measures.energy, summed=True),
    Column("charge_power", (), _limits(_IN), measures.power, required=False, summed=True),
    _efficiency("charge_efficiency", *_IN, "store"),
    _efficiency("discharge_efficiency", *_OUT, "dispatch"),
    Column("efficiency", (), _ROUND_TRIP, measures.share, required=False),
    Column(
        "inflow", (), ("natural inflow", "inflows"), measures.power, required=False, summed=True
    ),
    Column("initial", (), _INITIAL, measures.energy, required=False, summed=True),
)
_EFFICIENCY = r"\beff|\beta\b|η|wirkungsgrad|rend[ei]m|efici"
_LEVEL = r"\bsoc0?\b|state of charge|level|fill|füll"
_CONCERNS = (
    *STATUS_CONCERNS,
    Concern(_EFFICIENCY + "|round ?trip", "an efficiency", harmless=no_figure_but_one),
    Concern(r"loss|self ?discharge|leak|evapora|verlust", "losses"),
    Concern(
        rf"\binit|\bstart(?:ing)? (?:energy|stor|vol)|anfang|^(?!.*(?:min|max|final|end|water))"
        rf".*(?:{_LEVEL})(?<!voltage level)",
        "the level at the start",
        "initial",
        no_figure,
    ),
    Concern(
        rf"(?:min|final|\bend|target).*(?:{_LEVEL}|energy|stor)|(?:{_LEVEL}) (?:min|final|end)"
        r"|dead (?:stor|vol)|depth of discharge|\bdod\b",
        "a limit on the level",
        advice="a store may use all of its 'energy', and one with 'initial' may end empty",
    ),
    Concern(
        r"cyclic",
        "whether a store ends as full as it begins",
        harmless=lambda cell: BOOLEANS.get(cell.casefold()) is True,
        advice="a store does unless it has an 'initial' level",
    ),
    Concern(
        r"pump|(?<!dis)charg|\bp min|withdraw|consum|\binput|\blade|einspeicher|bombe|pompa",
        "the limit on charging",
        "charge_power",
        no_figure,
    ),
    Concern(
        r"inflow|natural flow|zufluss|tilsig|tillrinn|afluen|aporte|apport",
        "an inflow",
        "inflow",
    ),
    Concern(
        r"^(?!.*(?:capital|invest|fixed|build|start)).*(?:cost|\bvom\b|\bsrmc\b|water value)",
        "a cost of running",
        advice="a store has none but the water value that its schedule gives",
    ),
    Concern(
        r"availab(?!.*(?:from|since|date|year))|derat|p max pu",
        "what is available of the power",
        harmless=no_figure_but_one,
        advice="put it into the table 'availability'",
    ),
    *(concern._replace(column="", advice="") for concern in SIZE_CONCERNS),
    STRATEGIC_CONCERN._replace(column="", advice="say that of its owner, in the case file"),
)
_STORAGE = Layout(
    "storage",
    (GENCO, UNIT._replace(required=True), *_FIGURES, ZONE, STATUS, RETIRED),
    things="stores",
    concerns=_CONCERNS,
)


def read_storage(source: Source, reading: Reading) -> list[tuple[str, Block, Store]]:
    """Read the owner, the block and the store of each row. The schedule gives the block's cost."""
    with open_table(source, _STORAGE, reading) as table:
        refuse_named_totals(table)
        convention = table.convention_of(*(column.name for column in _FIGURES))
        power, energy = table.numbers("power", convention), table.numbers("energy", convention)
        stated = table.optional_numbers("charge_power", convention)
        charging = [its if mw is None else mw for mw, its in zip(stated, power, strict=True)]
        inflow = [mw or ZERO for mw in table.optional_numbers("inflow", convention)]
        sizes = {"power": power, "energy": energy, "charge_power": charging, "inflow": inflow}
        for column, values in sizes.items():
            table.require(column, (value >= 0 for value in values), "0 or more")
        initial = table.optional_numbers("initial", convention)
        for index, (level, most) in enumerate(zip(initial, energy, strict=True)):
            if level is not None and not 0 <= level <= most:
                cause = f"expected 0 to the energy of {plain(most)} MWh, got {plain(level)}"
                raise table.error(cause, index, "initial")
        names = table.names("unit")
        blocks = (
            Block(capacity=mw, cost=ZERO, unit=name, zone=zone or None)
            for mw, name, zone in zip(power, names, table.texts("zone"), strict=True)
        )
        into, out = zip(*_both_ways(table, convention), strict=True)
        stores = map(Store, names, energy, charging, into, out, inflow, initial)
        return list(zip(owners_in(table), blocks, stores, strict=True))


def _both_ways(table: Table, convention: Convention) -> list[tuple[Fraction, Fraction]]:
    """Return the efficiencies of charging and of discharging, for each row."""
    columns = ("charge_efficiency", "discharge_efficiency", "efficiency")
    rows = list(zip(*(_efficiencies(table, column, convention) for column in columns), strict=True))
    both = []
    for index, (into, out, round_trip) in enumerate(rows):
        try:
            both.append(both_efficiencies(into, out, round_trip))
        except CaseError as error:
            raise table.error(error.cause, index, error.place) from None
    lossless = [number for number, row in zip(table.row_numbers, rows, strict=True) if not any(row)]
    if lossless and any(column in table for column in columns):
        table.note(f"row {lossless[0]} has no efficiency, so that store loses nothing.")
    return both


def _efficiencies(table: Table, column: str, convention: Convention) -> list[Fraction | None]:
    values = table.optional_numbers(column, convention, percent=True)
    is_share = (value is None or 0 < value <= 1 for value in values)
    table.require(column, is_share, "an efficiency above 0 and up to 1")
    return values
