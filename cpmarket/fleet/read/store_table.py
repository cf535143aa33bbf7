"""Each row of a table of storage is a block of its owner, and a store."""

from typing import Any

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import ZERO
from cpmarket.fleet.plants import EFFICIENCIES, Block, Store, StoreKeys
from cpmarket.fleet.read.genco_names import owners_in
from cpmarket.fleet.read.named_totals import refuse_named_totals
from cpmarket.fleet.read.plant_sizes import SIZE_CONCERNS
from cpmarket.fleet.read.plant_table import GENCO, STRATEGIC_CONCERN, UNIT, ZONE
from cpmarket.fleet.read.status import RETIRED, STATUS, STATUS_CONCERNS
from cpmarket.io.reading import Reading
from cpmarket.io.tables import Column, Concern, Layout, Source, Table, measures, open_table
from cpmarket.io.tables.concerns import no_figure, no_figure_but_one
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
        columns, stores = _columns(table), []
        for index in range(len(table.row_numbers)):
            keys = StoreKeys(**{key: column[index] for key, column in columns.items()})
            block = Block(capacity=keys.power, cost=ZERO, unit=keys.unit, zone=keys.zone or None)
            try:
                stores.append((keys.genco, block, keys.store()))
            except CaseError as error:
                raise table.error(error.cause, index, error.place) from None
        return stores


def _columns(table: Table) -> dict[str, list[Any]]:
    """Read the cells under each key of a store, and note the first store with no efficiency."""
    convention = table.convention_of(*(column.name for column in _FIGURES))
    columns: dict[str, list[Any]] = {}
    for key in ("power", "energy"):
        columns[key] = table.numbers(key, convention)
    for key in ("charge_power", "inflow", "initial", *EFFICIENCIES):
        columns[key] = table.optional_numbers(key, convention, percent=key in EFFICIENCIES)
    columns["inflow"] = [mw or ZERO for mw in columns["inflow"]]
    rows = zip(table.row_numbers, *(columns[key] for key in EFFICIENCIES), strict=True)
    lossless = [number for number, *efficiencies in rows if not any(efficiencies)]
    if lossless and any(key in table for key in EFFICIENCIES):
        table.note(f"row {lossless[0]} has no efficiency, so that store loses nothing.")
    columns |= {"unit": table.names("unit"), "zone": table.texts("zone"), "genco": owners_in(table)}
    return columns
