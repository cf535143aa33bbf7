"""`verify` checks a result or a table of offers, without the solver."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack, cast

import msgspec
from msgspec import UNSET, UnsetType

from cpmarket.api.changes import Changes, as_data
from cpmarket.api.loading import load_case, load_game, load_market, with_schedule
from cpmarket.api.offer_tables import (
    Offers,
    as_whole_blocks,
    case_beside,
    name_in_messages,
    offer_table,
)
from cpmarket.api.registry import require, require_playable
from cpmarket.api.sources import Source, require_schema
from cpmarket.core.case import Case
from cpmarket.core.errors import CaseError, quoted, require_among, within
from cpmarket.core.figures import SAME_OPTIONS, differences, mismatch, require_finite
from cpmarket.core.result import SCHEMA, Result
from cpmarket.core.schema import parse
from cpmarket.core.verdict import Verdict
from cpmarket.io.documents import read_document
from cpmarket.search.run import Run


class _Terms(msgspec.Struct):
    """A result of any model may state these terms, on which it was solved."""

    applied: list[dict[str, Any]] = []
    price_cap: float | UnsetType = UNSET
    pricing: str | UnsetType = UNSET


def verify(
    case: Source, claim: "Result | Mapping[str, Any] | Offers", **changes: Unpack[Changes]
) -> Verdict:
    """Check a result or a table of offers against a case, with arithmetic of its own.

    Args:
        case: A bundled name such as "paper", a path, a DataFrame of plants, or anything else that
            `load` takes.
        claim: A result of `solve`, its dict or its JSON file; or offers, as a DataFrame or the path
            of a table.
        **changes: Changes to the case, such as `demand`, `cap`, `merge` or `hour`, and how its
            tables are read. `help(cpmarket.Changes)` lists them. A result holds the changes that it
            was solved with, and they are applied to the case; a keyword here replaces the result's
            own.

    Returns:
        A `Verdict`, which is true if no deviation pays, every figure follows, and nothing was found
        missing.

    Raises:
        CaseError: If the input is bad. The message names the place and the cause.
    """
    if isinstance(claim, Result):
        return _verify_result(case, claim.to_dict(), "result", changes)
    if isinstance(claim, Mapping):
        with within("result"):
            require_finite(claim)
        return _verify_result(case, dict(claim), "result", changes)
    if isinstance(claim, str | os.PathLike) and Path(claim).suffix.lower() == ".json":
        document = read_document(Path(claim), number=float)
        with within(claim):
            require_finite(document)
        verdict = _verify_result(case, document, os.fspath(claim), changes)
        verdict.inputs += (Path(claim),)
        return verdict
    return _verify_offers(case, claim, changes)


def _verify_offers(case: Source, offers: Offers, changes: Changes) -> Verdict:
    game, reading = case_beside(offers, changes, lambda given: load_market(case, **given))
    market, model = game
    require_playable(market)
    with within(name_in_messages(offers, "offers")):
        check = require(model, lambda each: each.clear, "a table of offers")()
        rows = as_whole_blocks(market, offer_table(offers, reading, market).rows())
        verdict = check.verify_offers(market, rows)
    verdict.scope = "a table of offers makes no such claim"
    verdict.notes[:0] = [*market.origin.notes, *reading.notes]
    return verdict.of(market.origin, *reading.files)


def _verify_result(case: Source, document: dict[str, Any], name: str, changes: Changes) -> Verdict:
    with within(name):
        require_schema(document, SCHEMA)
        terms = parse(document, _Terms)
        for key in (key for keywords in terms.applied for key in keywords):
            require_among(key, list(Changes.__annotations__), "applied")
    mixed = document.get("mixed") is not None or document.get("model") == "zones"
    changed = _changed_as_solved(case, terms.applied, changes, mixed)
    market, model = load_game(changed, {}, None, mixed)
    market = with_schedule(market, Run())
    require_playable(market)
    with within(name):
        if (stated := document.get("model", model.name)) != model.name:
            cause = f"got {quoted(stated)}, but the case is a {quoted(model.name)}"
            raise CaseError(f"{cause}; {SAME_OPTIONS}", "model")
        if document.get("mixed") and model.name != "zones":
            raise CaseError(f"a result of the {model.name} model has no such list", "mixed")
        verdict = model.check().verify(market, document)
    if hasattr(market, "pricing"):
        pricing = mismatch("the pricing", terms.pricing, market.pricing)
        verdict.faults[:0] = (f"{fault}; {SAME_OPTIONS}" for fault in pricing)
    if hasattr(market, "price_cap"):
        verdict.faults[:0] = differences("the cap", terms.price_cap, market.price_cap)
    if document.get("complete") is not True:
        verdict.scope = "the result is not marked complete"
    if document.get("stopped") == "best" and not verdict.best_checked:
        verdict.notes.append("That this equilibrium is the best one was not checked.")
    if not verdict.ok:
        verdict.notes += _likely_causes(document, market)
    verdict.notes[:0] = market.origin.notes
    return verdict.of(market.origin)


def _changed_as_solved(
    case: Source, applied: list[dict[str, Any]], given: Changes, mixed: bool
) -> Case:
    """Load the case, and apply those of the result's changes that it does not have yet."""
    if isinstance(case, Case):
        done = list(case.origin.applied)
        applied = applied[len(done) :] if applied[: len(done)] == done else []
    overruled = as_data(given).keys()
    kept = [{key: its[key] for key in its.keys() - overruled} for its in applied]
    first, *later = kept or [{}]
    given_keywords = {key: value for key, value in given.items() if key not in first}
    market = load_case(case, cast(Changes, first | given_keywords), mixed=mixed)
    for keywords in later:
        market = load_case(market, cast(Changes, keywords), mixed=mixed)
    return market


def _likely_causes(document: dict[str, Any], market: Case) -> list[str]:
    """Say why a result may be refuted although the search that gave it made no mistake."""
    causes, changes = [], list(market.origin.changes)
    if document.get("changes", changes) != changes:
        causes.append(f"The result was solved with other changes: {SAME_OPTIONS}.")
    if "stats" in document and "version" not in document:  # One written by hand has neither.
        causes.append(
            "The result was saved by cpmarket 0.2.0 or earlier. Some rules have been corrected "
            "since, and CHANGELOG.md lists them; solve the case again."
        )
    return causes
