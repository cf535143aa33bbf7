"""`convert` writes a case from another tool's files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from cpmarket.api.loading import Amount, Location, Names, exact_option, reading_of
from cpmarket.api.solving import require_above_zero
from cpmarket.core.errors import CaseError, require_among, within
from cpmarket.core.files import check_output
from cpmarket.core.numbers import exact, plain
from cpmarket.core.text import counted, inert
from cpmarket.formats.case_files import write_case
from cpmarket.formats.case_tables import CaseTables
from cpmarket.formats.curves import BlocksNeededError
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.omissions import BEYOND_A_CASE, OPTIONAL, Omissions
from cpmarket.formats.owners import assign_owners
from cpmarket.formats.sources import read_source
from cpmarket.formats.steps import parse_step


@dataclass(frozen=True)
class Conversion:
    files: tuple[Path, ...]  # the case, then its tables
    notes: tuple[str, ...]  # what was left out or decided on the way; the case has them too
    summary: str


def convert(
    source: Location,
    output: Location,
    *,
    cap: Amount | None = None,
    owners: Location | None = None,
    blocks: int | None = None,
    step: str | None = None,
    drop: Names | None = None,
    network: str | None = None,
    carriers: Names | None = None,
    observed_prices: Location | None = None,
    force: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, Names] | None = None,
    ignore: Names | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
) -> Conversion:
    """Write a case, and its tables beside it, from ASSUME, PyPSA, MATPOWER, pglib-uc or RTS-GMLC.

    `cap` is needed where the source has none. `owners` is a table of unit and genco, to which
    `sheet` and `columns` apply. `blocks` cuts quadratic costs, and `step` (like "15min")
    sets the time step. The case keeps all that the source has, or the source is refused; `drop`
    names the parts to leave out on purpose, such as "network", "min-output", "storage", "imports"
    or "losses". `network` is "buses" or "zones". `carriers` are those of PyPSA's buses that make
    the market. `observed_prices` is a table to copy into the case. `force` replaces files that
    were written or edited by hand. Raises `CaseError` on bad input.
    """
    source, output = Path(source), Path(output)
    check_output(output, [source])
    if output.suffix.lower() not in (".toml", ".json"):
        raise CaseError("expected a name that ends in .toml or .json", file=str(output))
    require_above_zero(blocks, "--blocks", whole=True)
    omissions = Omissions(_names(drop))
    for part in omissions.dropped:
        require_among(part, [*OPTIONAL, *BEYOND_A_CASE], "--drop")
    if network is not None:
        require_among(network, ("buses", "zones"), "--network")
        if "network" in omissions.dropped:
            raise CaseError("cannot go with --drop network; give one of them", "--network")
    given_cap = exact_option(cap, "--cap")
    reading = reading_of(
        {
            "sheet": sheet,
            "decimal": decimal,
            "columns": columns,
            "where": where,
            "ignore": ignore,
            "encoding": encoding,
            "timezone": timezone,
        }
    )
    options = ImportOptions(
        replace(reading, sheet=None, columns={}),  # it shares the lists of files and notes
        None if blocks is None else int(blocks),
        None if step is None else parse_step(step),
        network,
        _names(carriers),
        omissions,
    )
    try:
        market = read_source(source, options)
    except BlocksNeededError as error:  # one message names all that the user must settle
        with within(source):
            CaseTables(read_source(source, replace(options, blocks=1)), options)
            omissions.require_dropped(f"{error.place}: {error.cause}. Besides, ")
        raise
    if options.carriers and market.format != "PyPSA":
        raise CaseError(f"is for PyPSA, but the source is of {market.format}", "--carriers")
    if owners is not None:
        assign_owners(market.units, Path(owners), reading)
    elif not any(unit.owner for unit in market.units):
        options.note("The source names no owners, so each unit is a Genco; --owners groups them.")
    reading.require_options_used()
    with within(source):
        if given_cap is None and market.price_cap is None:
            raise CaseError("has no price cap; give one, like --cap 3000")
        price_cap = exact(market.price_cap) if given_cap is None else given_cap
        tables = CaseTables(market, options)
        omissions.require_dropped()
    dear = [block["unit"] for block in tables.blocks if block["cost"] > price_cap]
    options.note_names(f"These blocks cost more than the cap of {plain(price_cap)}", dear)
    title = inert(f"{source.resolve().name} ({market.format})")
    limits = f"A case has none of these, if the source has any: {'; '.join(market.left_out)}."
    notes = tuple(map(inert, dict.fromkeys([*omissions.notes(), limits, *reading.notes])))
    heading: dict[str, object] = {"title": title, "notes": notes, "price_cap": plain(price_cap)}
    if market.currency:
        heading["currency"] = inert(market.currency)
    observed = None if observed_prices is None else Path(observed_prices)
    files = write_case(output, heading, tables, observed, reading.files, force)
    return Conversion(files, notes, f"{title}: {_contents(tables)}, cap {plain(price_cap)}")


def _names(names: Names | None) -> tuple[str, ...]:
    parts = names.split(",") if isinstance(names, str) else names or ()
    return tuple(dict.fromkeys(filter(None, (str(part).strip() for part in parts))))


def _contents(tables: CaseTables) -> str:
    gencos = {row["genco"] for row in tables.blocks + tables.stores}
    parts = [counted(len(gencos), "Genco"), counted(len(tables.blocks), "block")]
    for count, thing in ((len(tables.stores), "store"), (len(tables.bids), "demand bid")):
        if count:
            parts.append(counted(count, thing))
    if tables.grid:
        place = "bus" if tables.grid.level == "buses" else "zone"
        parts.append(counted(len(tables.demand), place, tables.grid.level))
        parts.append(counted(len(tables.grid.branches), "line"))
    if tables.is_study:
        steps = counted(len(tables.labels), "time step")
        parts.append(f"{steps} from {tables.labels[0]} to {tables.labels[-1]}")
    else:
        parts.append(f"demand {sum(mw[0] for mw in tables.demand.values()):,.10g} MW")
    return ", ".join(parts)
