"""This module reads the minimums of a fleet's rows, and how much of a plant each stands for."""

from collections import defaultdict
from fractions import Fraction

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import ZERO, plain
from cpmarket.io.grids.grid import Cell
from cpmarket.io.tables import Column, Concern, Table, measures
from cpmarket.io.tables.concerns import no_figure_but_one
from cpmarket.io.tables.headers import unit_in
from cpmarket.io.tables.numbers import is_absent
from cpmarket.io.tables.table import BOOLEANS

_ONE = Fraction(1)
_ROUNDING = Fraction(2, 100)  # by which the shares of a plant may miss 1, as three times 33% do

MUST_RUN = Column(
    "must_run",
    (),
    ("must run capacity", "must run output", "must run power"),
    measures.power_or_share,
    required=False,
    summed=True,
)
MIN_OUTPUT = Column(
    "min_output",
    (),
    (
        *(
            f"{least} {what}"
            for least in ("min", "minimum")
            for what in (
                *("output", "power", "load", "generation", "gen", "capacity"),
                *("stable generation", "stable level", "stable load", "stable output"),
            )
        ),
        *("pmin", "min", "msg", "eco min", "technical minimum", "mindestlast", "mindestleistung"),
    ),
    measures.power_or_share,
    required=False,
    summed=True,
)
SHARE = Column(
    "share",
    (),
    ("percent owned", "share owned", "ownership share", "owner share", "equity share", "stake"),
    measures.share,
    required=False,
)
COUNT = Column("count", required=False)
OUTAGE_RATE = Column("outage_rate", (), (), measures.share, required=False)

# A minimum of something else than output, or a time in minutes.
_NOT_OUTPUT = (
    r"up|down|on|off|run|time|hours?|h|duration|notice|delay|price|bid|cost|temp\w*|heat|head|soc"
    r"|q|mvar|voltage|ramp\w*|start\w*|efficiency|lat|lon"
)
SHARE_CONCERN = Concern(
    r"own(?:ed|ership)|\bstake\b|equity|\binterest\b(?! rate)|anteil|beteiligung|participa[ct]i"
    r"|owner (?:%|p[ce])|holding\b"
    r"|^(?!.*(?:market|total|renewable|fuel|heat|biomass|energy)).*\bshares?\b",
    "the share that each owner has",
    "share",
    no_figure_but_one,
    advice="ignore it if the capacity is the owner's part already",
)
SIZE_CONCERNS = (
    Concern(
        rf"^(?!.*\b(?:{_NOT_OUTPUT})\b).*(?:\b(?:p|eco)?m[ií]n(?:im\w+|load|gen|power|cap\w*)?\b"
        r"|\b(?:msg|msl|lsl|sel)\b|mindest(?:l|erz)|lower limit|lowest|stable|turn ?down"
        r"|最[小低]出力)",
        "a minimum output",
        "min_output",
    ),
    Concern(
        r"must ?(?:run|take)|zwangs|inflexible",
        "output that must run",
        "must_run",
        lambda cell: BOOLEANS.get(cell.casefold()) is False,
    ),
    SHARE_CONCERN,
    Concern(
        r"^(?:n|qty|quantity|units|turbines|generators|anzahl\b.*)$|\bcount\b|^(?:n|num)units$"
        r"|^(?:number|no|nr|num|n|nb) (?:of )?(?:\w+ )?(?:units|generators|turbines|blocks|plants)",
        "a number of like units",
        "count",
        no_figure_but_one,
        advice="ignore it if the capacity is that of all units together",
    ),
)


def minimums(table: Table, key: str, capacities: list[Fraction]) -> list[Fraction]:
    """Read `must_run` or `min_output` as MW. A cell or a column may give a share of capacity."""
    _refuse_yes_and_no(table, key)
    convention = table.convention_of("capacity", "cost", key)
    unit = table.found[key].unit

    def figure(cell: Cell) -> Fraction:
        if is_absent(cell) or BOOLEANS.get(str(cell).strip().casefold()) is False:
            return ZERO
        return convention.number(cell, percent=True) * (1 if "%" in str(cell) else unit.factor)

    values = table.parsed(key, figure)
    cells = table.cells(key)
    shares = {cell for cell in set(cells) if unit.name == measures.SHARE or "%" in str(cell)}
    stated = [index for index, value in enumerate(values) if value is not ZERO]
    if not shares and not unit_in(table.header(key), measures.power).name and unit.factor == 1:
        _refuse_likely_shares(table, key, [(values[at], capacities[at]) for at in stated])
    if unit.factor == Fraction(1, 100) and 0 < max(values) <= unit.factor:
        table.doubt_per_cent(table.found[key].position)
    for index in stated:
        capacity = capacities[index]
        if cells[index] in shares:
            values[index] *= capacity
        if not 0 <= values[index] <= capacity:
            cause = (
                f"expected 0 to the capacity of {plain(capacity)} MW, got {plain(values[index])}"
            )
            raise table.error(cause, index, key)
    if stated:
        how = "shares of capacity" if shares else "MW"
        when = "unless they cost more than the competitive price"
        if key == "must_run":
            when = "at any price"
        table.note(f"the column {quoted(table.header(key))} was read as {how} that run {when}.")
    return values


def _refuse_yes_and_no(table: Table, key: str) -> None:
    """Other tools mark a plant that is switched on, which does not say how much it must give."""
    for text in dict.fromkeys(table.texts(key)):
        if BOOLEANS.get(text.casefold()) and not text[0].isdigit():
            raise table.error(
                f"expected MW or a per cent of the capacity, got {quoted(text)}; write how much "
                f"must run, or leave the column out with --ignore {quoted(table.header(key))}",
                table.texts(key).index(text),
                key,
            )


def _refuse_likely_shares(table: Table, key: str, rows: list[tuple[Fraction, Fraction]]) -> None:
    """Figures up to 1 under a header with no unit may be shares or flags, and not MW."""
    if not rows or any(not 0 < minimum <= 1 for minimum, _ in rows):
        return
    flags = key == "must_run" and all(minimum == 1 < capacity for minimum, capacity in rows)
    if flags or all(capacity >= 20 for _, capacity in rows):
        header = table.header(key)
        raise CaseError(
            "never passes 1, so it could be MW, a share of the capacity, or yes and no; add (MW) "
            f"or (share) to its header, or leave it out with --ignore {quoted(header)}",
            f"column {quoted(header)}",
        )


def outage_rates(table: Table) -> list[Fraction | None]:
    """Read the share of the time for which each unit is down, or None where it is not stated."""
    convention = table.convention_of("capacity", "cost", "outage_rate")
    rates = table.optional_numbers("outage_rate", convention, percent=True)
    is_share = (rate is None or 0 <= rate <= 1 for rate in rates)
    table.require("outage_rate", is_share, "a share from 0 to 1, or a per cent such as 7%")
    return rates


def multiples(table: Table, capacities: list[Fraction]) -> list[Fraction]:
    """Give the factor on each row's MW: its number of units, times the share that it owns."""
    counts = table.optional_numbers("count", table.convention_of("capacity", "cost", "count"))
    is_whole = (count is None or (count >= 0 and count.denominator == 1) for count in counts)
    table.require("count", is_whole, "a whole number of units")
    shares = _shares(table, capacities)
    for key in ("count", "share"):
        if key in table:
            table.note(f"the MW of each row were multiplied by {quoted(table.header(key))}.")
    return [share if n is None else n * share for n, share in zip(counts, shares, strict=True)]


def _shares(table: Table, capacities: list[Fraction]) -> list[Fraction]:
    """The figures show whether they are per cents: `Percent Owned` often holds 0.6 for 60%."""
    if "share" not in table:
        return [_ONE] * len(capacities)
    convention = table.convention_of("capacity", "cost", "share")
    cells = table.cells("share")
    figures = table.parsed(
        "share", lambda cell: None if is_absent(cell) else convention.number(cell, percent=True)
    )
    whole = 100 if any(figure > 1 for figure in filter(None, figures)) else 1
    shares = []
    for figure, cell in zip(figures, cells, strict=True):
        scale = 1 if "%" in str(cell) else whole
        shares.append(_ONE if figure is None else figure / scale)
    table.require("share", (0 <= share <= 1 for share in shares), "a share up to 100%")
    if not table.chose("share"):
        _require_whole_plants(table, capacities, shares)
    return shares


def _require_whole_plants(table: Table, capacities: list[Fraction], shares: list[Fraction]) -> None:
    """A row surely has the whole plant's capacity only if its other owners' rows repeat it."""
    plants = list(zip(table.texts("unit"), capacities, strict=True))
    owned: dict[tuple[str, Fraction], Fraction] = defaultdict(Fraction)
    for plant, share in zip(plants, shares, strict=True):
        owned[plant] += share
    for index, plant in enumerate(plants):
        if abs(owned[plant] - round(owned[plant])) > _ROUNDING:
            header = table.header("share")
            raise table.error(
                "the rows with this name and capacity do not add up to a whole plant; if each has "
                f"the capacity of the whole plant, give --column {quoted(f'share={header}')}; if "
                f"it has only the owner's part, give --ignore {quoted(header)}",
                index,
                "share",
            )
