"""`convert` writes a case from another tool's files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from cpmarket.api.changes import Amount, Location, Names, exact_option, reading_of
from cpmarket.api.loading import load
from cpmarket.api.solving import require_above_zero
from cpmarket.core.case import Case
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
from cpmarket.formats.pypsa import NETWORK, PypsaNetwork
from cpmarket.formats.sources import read_source
from cpmarket.formats.steps import parse_step
from cpmarket.io.times.zones import timezone_named

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Conversion:
    """`convert` returns what it wrote.

    Attributes:
        files: The case, and then its tables.
        notes: What was left out or decided on the way. The case has them too.
        summary: One line on what the case holds.
    """

    files: tuple[Path, ...]
    notes: tuple[str, ...]
    summary: str


def convert(
    source: Location | PypsaNetwork,
    output: Location,
    *,
    cap: Amount | None = None,
    owners: "Location | pd.DataFrame | None" = None,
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

    The case keeps all that the source has, or the source is refused; `drop` leaves parts out on
    purpose.

    Args:
        source: The other tool's file or folder, or a `pypsa.Network`.
        output: The case to write, a .toml or .json file.
        cap: The price cap, which is needed where the source has none.
        owners: A table of unit and genco, as a path or a DataFrame. A unit without an owner is a
            Genco of its own.
        blocks: The number of blocks into which a quadratic cost is cut.
        step: The length to which time steps are averaged, such as "15min".
        drop: The parts to leave out: "network", "min-output", "storage", "imports", or what a
            refusal names.
        network: "buses" keeps each bus, and "zones" groups them.
        carriers: The carriers of PyPSA's buses that make the market.
        observed_prices: A table of time and price, to copy into the case.
        force: Whether to replace files that were written or edited by hand.
        sheet: The sheet of `owners`, if that is a workbook.
        decimal: The decimal mark of tables, "." or ",".
        columns: Which column of `owners` is which, such as `{"genco": "Company"}`.
        where: The rows of a table to keep, such as `{"country": "DE"}`.
        ignore: The headers of columns to leave out.
        encoding: The encoding of text files, such as "cp1251".
        timezone: The zone of times that state none, such as "Europe/Oslo". The case keeps it.

    Returns:
        A `Conversion`, with the files and the notes.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    output = Path(output)
    if not isinstance(source, PypsaNetwork):
        if not isinstance(source, str | PathLike):
            raise CaseError(f"expected a path or a {NETWORK}, got {type(source).__name__}")
        source = Path(source)
        check_output(output, [source])
    name = source if isinstance(source, Path) else NETWORK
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
    if timezone is not None:
        timezone_named(timezone)  # This refuses an unknown zone.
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
        with within(name):
            CaseTables(read_source(source, replace(options, blocks=1)), options)
            omissions.require_dropped(f"{error.place}: {error.cause}. Besides, ")
        raise
    if options.carriers and market.format != "PyPSA":
        raise CaseError(f"is for PyPSA, but the source is of {market.format}", "--carriers")
    if owners is not None:
        table = Path(owners) if isinstance(owners, str | PathLike) else owners
        assign_owners(market.units, table, reading)
    elif not any(unit.owner for unit in market.units):
        options.note("The source names no owners, so each unit is a Genco; --owners groups them.")
    reading.require_options_used()
    with within(name):
        if given_cap is None and market.price_cap is None:
            raise CaseError("has no price cap; give one, like --cap 3000")
        price_cap = exact(market.price_cap) if given_cap is None else given_cap
        tables = CaseTables(market, options)
        omissions.require_dropped()
    dear = [block["unit"] for block in tables.blocks if block["cost"] > price_cap]
    options.note_names(f"These blocks cost more than the cap of {plain(price_cap)}", dear)
    own_name = source.resolve().name if isinstance(source, Path) else source.name or "Network"
    title = inert(f"{own_name} ({market.format})")
    limits = f"A case has none of these, if the source has any: {'; '.join(market.left_out)}."
    notes = tuple(map(inert, dict.fromkeys([*omissions.notes(), limits, *reading.notes])))
    heading: dict[str, object] = {"title": title, "notes": notes, "price_cap": plain(price_cap)}
    if market.currency:
        heading["currency"] = inert(market.currency)
    if timezone is not None:
        heading["timezone"] = timezone
    observed = None if observed_prices is None else Path(observed_prices)
    with within(name):
        files = write_case(output, heading, tables, observed, reading.files, force)
    return Conversion(files, notes, f"{title}: {_contents(tables)}, cap {plain(price_cap)}")


def case_of_network(network: PypsaNetwork, cap: Amount | None) -> Case:
    """Convert a network and load it again, so that `load` and `convert` cannot differ."""
    if cap is None:
        raise CaseError("missing; a network has none, so give --cap 3000", "price_cap", NETWORK)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "case.toml"
        try:
            convert(network, path, cap=cap)
        except CaseError as error:
            error.cause += " (`cpmarket.convert` takes the network too, and has more options)"
            raise
        case = load(path)
    return replace(case, origin=case.origin._replace(name=NETWORK, files=()))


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
