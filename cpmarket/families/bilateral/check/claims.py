"""What a saved matching or trade set says is compared with what its trades give."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import msgspec

from cpmarket.core.errors import quoted
from cpmarket.core.figures import differences
from cpmarket.core.numbers import Number, plain
from cpmarket.core.schema import Schema
from cpmarket.core.verdict import BestReply, Check, Seen, Verdict
from cpmarket.families.bilateral.check.packing import Bounds

TOLERANCE = 1e-6

Figures = Mapping[str, Fraction]  # by agent
Replies = Mapping[str, "BoundedReply"]


class SavedSolution(Schema, kw_only=True):
    """A figure that is absent is not checked, so that a user can verify trades alone."""

    payoffs: dict[str, Number] | None = None
    gains: dict[str, Number | None] | None = None
    nash: bool | None = None


class SavedStats(msgspec.Struct):
    count_only: bool = False


class SavedResult(msgspec.Struct, kw_only=True):
    complete: bool = False
    welfare: Number | None = None
    stats: SavedStats = msgspec.field(default_factory=SavedStats)


class BoundedReply(NamedTuple):
    best: Bounds
    move: str
    price: Number | None = None


class Undecided(Check):
    """No deviation is known to pay, but one might."""

    @property
    def nash(self) -> bool:
        return False


def nulls_without_reason(document: Mapping[str, Any]) -> Iterator[str]:
    """Yield a fault for each figure that is null although the result gives no reason for that.

    There is no welfare if the market did not clear. A gain or the greatest welfare may be
    unproved, but then the search was stopped, or a note says that their time ran out.
    """
    excused = {"scope", "stopped", "reason"}
    if document.get("status") not in ("cleared", "optimal"):
        excused.add("welfare")
    if document.get("stopped") or document.get("notes"):
        excused |= {"gain", "nash", "max_welfare", "efficiency"}
    nulls = {key for key, value in document.items() if value is None} - excused
    for trades in document.get("round_trades") or ():
        nulls |= {f"a round's {key}" for key, value in trades.items() if value is None}
    for solution in document["equilibria"]:
        nulls |= {key for key, value in solution.items() if value is None} - excused
        if None in (solution.get("gains") or {}).values() and "gain" not in excused:
            nulls.add("a gain")
    yield from (f"{figure} is stated as null" for figure in sorted(nulls))


def wrong(
    what: str, stated: Number | Mapping[str, Number] | None, true: Fraction | Figures
) -> Iterator[str]:
    if stated is not None:
        yield from differences(what, stated, true, TOLERANCE)


def outside(what: str, stated: Number | None, true: Bounds) -> Iterator[str]:
    """Do as `wrong` does, for a figure that may be known only within bounds."""
    if true.proved:
        yield from wrong(what, stated, true.found)
    elif stated is not None and not true.found <= stated <= true.limit:
        nearest = true.found if stated < true.found else true.limit
        if any(wrong(what, stated, nearest)):
            yield f"{what} is stated as {stated}, but is {_between(true)}"


def unproved(what: str, true: Bounds) -> list[str]:
    if true.proved:
        return []
    return [f"Not proved in bounded work: {what} is known only to be {_between(true)}."]


def overloads(loads: Figures, capacities: Figures) -> Iterator[str]:
    for seller, load in loads.items():
        if load > capacities[seller]:
            capacity = plain(capacities[seller])
            yield f"{quoted(seller)} sells {plain(load)}, above its capacity of {capacity}"


def judge(
    label: str, saved: SavedSolution, payoffs: Figures, replies: Replies, faults: Iterable[str]
) -> Check:
    """Return the check of one solution, given the faults of its trades."""
    faults = [*faults, *wrong("the payoff", saved.payoffs, payoffs)]
    gains, deviations = {}, []
    for name, (best, move, price) in replies.items():
        gains[name] = Bounds(*(max(end - payoffs[name], Fraction(0)) for end in best))
        gain = gains[name].found
        how = (price, move) if gain else (None, "")
        deviations.append(BestReply(name, plain(payoffs[name]), plain(gain), *how))
    if saved.gains is not None:
        faults += _gain_faults(saved.gains, gains)
    pays = any(gain.found for gain in gains.values())
    doubtful = [name for name, gain in gains.items() if gain.limit]
    if doubtful and not pays:
        faults.append(f"the best reply of {quoted(doubtful[0])} is not proved, so neither is Nash")
        return Undecided(label, deviations, faults)
    if saved.nash == pays:
        truth = "a deviation pays" if pays else "no deviation pays"
        faults.append(f"nash is stated as {str(saved.nash).lower()}, but {truth}")
    return Check(label, deviations, faults)


def review_list(verdict: Verdict, saved: SavedResult, keys: Iterable[Hashable], some: bool) -> None:
    """Fault a solution that repeats, and a complete list that is empty though `some` exist.

    Call this last: each note of these checks names a figure that could not be checked.
    """
    seen: Seen = {}
    for check, key in zip(verdict.checks, keys, strict=True):
        check.list_once(key, seen)
    if saved.stats.count_only:
        verdict.notes.append("A count lists no solutions, so the count itself is not checked.")
    elif some and saved.complete and not seen:
        verdict.faults.append("the list is stated as complete and is empty, but a solution exists")
    verdict.every_figure_checked = not verdict.notes


def _gain_faults(stated: Mapping[str, Number | None], true: Mapping[str, Bounds]) -> Iterator[str]:
    for name, gain in true.items():
        if name not in stated:
            yield f"the gain of {quoted(name)} is missing"
        yield from outside(f"the gain of {quoted(name)}", stated.get(name), gain)
    for name in stated:
        if name not in true:
            yield f"a gain is stated for {quoted(name)}, who sets no price"


def _between(true: Bounds) -> str:
    return f"between {plain(true.found)} and {plain(true.limit)}"
