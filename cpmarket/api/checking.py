"""`clear`, `verify` and `export`: the commands that need no search."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack, cast

import msgspec

from cpmarket.api.loading import Changes, Location, Source, load_market, reading_of, require_schema
from cpmarket.api.registry import AnyModel, require
from cpmarket.core.case import Case
from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.figures import require_finite
from cpmarket.core.files import atomic, check_output
from cpmarket.core.offers import OfferRow
from cpmarket.core.result import SCHEMA, Result
from cpmarket.core.verdict import Verdict
from cpmarket.families.network.result import NetworkClearing
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.read.genco_names import name_key
from cpmarket.fleet.read.offer_table import read_offers, record_offer_options
from cpmarket.io.documents import read_document
from cpmarket.io.limits import MAX_BYTES
from cpmarket.io.reading import Reading, UnknownHeaderError

if TYPE_CHECKING:
    import pandas as pd

Offers: TypeAlias = "Location | pd.DataFrame"

LONG_RESULT = 2_000_000  # bytes


def clear(
    case: Source, offers: "Offers | None" = None, **changes: Unpack[Changes]
) -> Clearing | NetworkClearing:
    """Clear the market once: at cost, or at a table of offers, as they were observed."""
    market, model, reading = market_beside(offers, case, changes)
    with within(market.origin.name):
        check = require(model, lambda each: each.clear, "clear")()
    rows = [] if offers is None else _offer_rows(offers, reading, market)
    with within(market.origin.name if offers is None else _name(offers)):
        clearing = check.clear(market, _whole_blocks(market, rows) if on_network(market) else rows)
        if (
            offers is None
            and isinstance(market, PoolCase)
            and (market.storage or market.store_output)
        ):
            from cpmarket.fleet.storage.dispatch import as_scheduled

            fixed, given = as_scheduled(market)
            _take_quantities(clearing, check.clear(fixed, []), given)
    clearing.notes[:0] = [*market.origin.notes, *reading.notes]
    return clearing.of(market.origin, *reading.files)


def _take_quantities(
    clearing: Clearing | NetworkClearing,
    scheduled: Clearing | NetworkClearing,
    given: Mapping[str, float],
) -> None:
    """Give a clearing at cost the quantities that it has with each store on its schedule."""
    for name in ("unserved", "curtailed", "flows", "congested", "cost"):
        if hasattr(clearing, name):
            setattr(clearing, name, getattr(scheduled, name))
    for genco, mw in scheduled.dispatch.items():
        clearing.dispatch[genco] = round(mw + given[genco], 9) if given[genco] else mw


def verify(
    case: Source, claim: "Result | Mapping[str, Any] | Offers", **changes: Unpack[Changes]
) -> Verdict:
    """Check a result (itself, its dict or its JSON file) or a table of offers against a case."""
    market, model, reading = market_beside(claim, case, changes)
    document = _result_document(claim, reading)
    with within(_name(claim)):
        if document is None:
            check = require(model, lambda each: each.clear, "a table of offers")()
            verdict = check.verify_offers(
                market, _whole_blocks(market, _offer_rows(claim, reading, market))
            )
            verdict.scope = "a table of offers makes no such claim"
        else:
            _check_header(document, model.name)
            if not isinstance(claim, Result):
                require_finite(document)
            verdict = model.check().verify(market, document)
            if document.get("complete") is not True:
                verdict.scope = "the result is not marked complete"
            changed = list(market.origin.changes)
            if not verdict.ok and document.get("changes", changed) != changed:
                hint = "give verify the same options as solve"
                verdict.notes.append(f"The result was solved with other changes: {hint}.")
            if not verdict.ok and "version" not in document and "stats" in document:
                verdict.notes.append(
                    "The result was saved by cpmarket 0.2.0 or earlier. Some rules have been "
                    "corrected since, and CHANGELOG.md lists them; solve the case again."
                )
    verdict.notes[:0] = [*market.origin.notes, *reading.notes]
    return verdict.of(market.origin, *reading.files)


def export(case: Source, output: Location, **changes: Unpack[Changes]) -> Path:
    """Write a tick, menu or mark-up game in Gambit's .nfg format."""
    from cpmarket.report.nfg import write_nfg

    market, model = load_market(case, **changes)
    path = Path(output)
    check_output(path, market.origin.files)
    with within(market.origin.name):
        if model.name == "pool":
            raise CaseError("has a continuum of offers; give --tick to make it a finite game")
        game = require(model, lambda each: each.export, "export")().normal_form(market)
    with atomic(path) as stream:
        write_nfg(stream, game)
    return path


def market_beside(offers: Any, case: Source, changes: Changes) -> tuple[Case, AnyModel, Reading]:
    """Load the market, and give the reading for its offers with it.

    `where`, `ignore` and `columns` may name a header that only the offers have.
    """
    reading = reading_of(changes)
    try:
        return *load_market(case, **changes), reading
    except UnknownHeaderError as error:
        if offers is None or _result_document(offers, reading) is not None:
            raise
        record_offer_options(_table(offers), reading)
        for_the_case = reading.options_without(error.unused & reading.used)
    return *load_market(case, **cast("Changes", changes | for_the_case)), reading


def on_network(market: Case) -> bool:
    """Whether it clears to a price for each zone, as the mark-up game does even on one node."""
    return isinstance(market, PoolCase) and (market.network is not None or market.has_markups)


def _whole_blocks(market: Case, rows: list[OfferRow]) -> list[OfferRow]:
    from cpmarket.fleet.offers import by_block

    return by_block(market, rows) if isinstance(market, PoolCase) else rows


def _name(claim: object) -> str:
    if isinstance(claim, str | os.PathLike):
        return str(os.fspath(claim))
    return "result" if isinstance(claim, Result | Mapping) else "offers"


def _table(offers: Any) -> "Path | pd.DataFrame":
    if isinstance(offers, str | os.PathLike):
        return Path(offers)
    if not hasattr(offers, "columns"):
        raise CaseError(f"expected a path or a DataFrame, got {type(offers).__name__}", "offers")
    return cast("pd.DataFrame", offers)


def _offer_rows(offers: Any, reading: Reading, market: Case) -> list[OfferRow]:
    """Read the offers of the market's hour, with each Genco spelt as the market spells it."""
    if not isinstance(market, PoolCase):
        return read_offers(_table(offers), reading)
    rows = read_offers(_table(offers), reading, market.hour)
    names = {genco.name for genco in market.gencos}
    spelt = {name_key(genco.name): genco.name for genco in market.gencos}
    others = {row.genco for row in rows} - names - {""}
    respelt = {name: spelt.get(name_key(name), name) for name in others}
    return [row._replace(genco=respelt.get(row.genco, row.genco)) for row in rows]


def _result_document(claim: object, reading: Reading) -> dict[str, Any] | None:
    if isinstance(claim, Result):
        return claim.to_dict()
    if isinstance(claim, Mapping):
        return dict(claim)
    if isinstance(claim, str | os.PathLike) and Path(claim).suffix.lower() == ".json":
        reading.files.append(Path(claim))
        return _long_result(Path(claim)) or read_document(Path(claim))
    return None


def _long_result(path: Path) -> dict[str, Any] | None:
    """A result too long to be written by hand is read by a quicker parser, which gives no hints."""
    with suppress(OSError, msgspec.DecodeError, RecursionError):
        if path.is_file() and LONG_RESULT < path.stat().st_size <= MAX_BYTES:
            return msgspec.json.decode(path.read_bytes(), type=dict[str, Any])
    return None


def _check_header(document: dict[str, Any], model: str) -> None:
    require_schema(document, SCHEMA)
    if (stated := document.get("model", model)) != model:
        cause = f"got {quoted(stated)}, but the case is a {quoted(model)}"
        raise CaseError(f"{cause}; give verify the same options as solve", "model")
