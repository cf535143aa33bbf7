"""`verify` returns a verdict, which has a check for each equilibrium."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, NamedTuple

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number
from cpmarket.core.result import Row, Tabular

Completeness = Literal["confirmed", "refuted", "unchecked"]
MOST_MISSING = 20  # A verdict names no more missing equilibria: a few refute a list.


class UnfinishedError(Exception):
    """The check of completeness gives up. The text says which of its limits was passed."""


class BestReply(NamedTuple):
    """A best reply is the most that one player could earn by a move of its own."""

    genco: str
    profit: Number  # now
    gain: Number  # 0 where no move pays
    price: Number | None = None  # of the best move
    move: str = ""  # that move in words: "set the price at 5"


@dataclass
class Check:
    """A check covers one equilibrium of a result, or one table of offers."""

    label: str
    deviations: list[BestReply] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # figures that do not follow from the offers
    tolerance: float = 0  # gains up to this pass; only mixed equilibria have one
    tolerances: dict[str, float] = field(default_factory=dict)  # of players that have their own

    @property
    def nash(self) -> bool:
        gaining = (reply for reply in self.deviations if reply.gain)
        return all(each.gain <= self.tolerances.get(each.genco, self.tolerance) for each in gaining)

    @property
    def ok(self) -> bool:
        return self.nash and not self.faults

    @contextmanager
    def breach_as_fault(self) -> Iterator[None]:
        """Inside this block, offers that break a rule are a fault of the record and no error."""
        try:
            yield
        except CaseError as breach:
            self.faults.append(str(breach))

    def list_once(self, key: Hashable, seen: "Seen") -> None:
        """Add the record's outcome or profile to those seen. To find it there is a fault."""
        first = seen.setdefault(key, self)
        if first is not self:
            self.faults.append(f"it repeats {first.label}")

    def to_dict(self) -> dict[str, Any]:
        replies = [reply._asdict() for reply in self.deviations]
        return {"label": self.label, "ok": self.ok, "faults": self.faults, "deviations": replies}


Seen = dict[Hashable, Check]  # each outcome or profile of a list, and the check of its record


@dataclass
class Verdict(Tabular):
    """`verify` returns a verdict, which is true if it is `ok`.

    Attributes:
        ok: Whether no deviation pays, every figure follows, and nothing was found missing.
        checks: One for each equilibrium or table of offers, with its `label`, `ok`, `faults`, and
            each Genco's best reply in `deviations`.
        faults: What is wrong with the result as a whole.
        completeness: Whether the claim that none is missing is "confirmed", "refuted" or
            "unchecked".
        missing: Some equilibria that a refuted list lacks, in words.
        scope: Why completeness is unchecked, or among what it is confirmed.
        every_figure_checked: If false, a note names the figures that are taken on trust.
        notes: What a reader must know about the input and the method.
        changes: What was changed in the case, in words.
    """

    checks: list[Check]
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    completeness: Completeness = "unchecked"
    missing: list[str] = field(default_factory=list)
    scope: str = ""
    method: str = "without the solver"  # how the list was checked
    every_figure_checked: bool = True
    best_checked: bool = False  # whether a result's claim to be the best equilibrium was checked

    columns = ("check", "ok", *BestReply._fields)
    json_keys = (
        "schema", "ok", "notes", "faults", "completeness", "scope", "missing",
        "every_figure_checked", "changes", "checks",
    )  # fmt: skip

    @property
    def ok(self) -> bool:
        return not self.faults and not self.missing and all(check.ok for check in self.checks)

    def new_check(self, label: str) -> Check:
        """Add the check of one more record, and return it to be filled in."""
        self.checks.append(Check(label))
        return self.checks[-1]

    def judge_list(self, missing: Iterable[str], among: str = "") -> None:
        """Settle completeness, given each equilibrium that is not listed, in words.

        Call it only for a result that is marked complete. `among` limits what is confirmed.
        If `missing` gives up before it has found any, completeness stays unchecked.
        """
        try:
            for equilibrium in islice(missing, MOST_MISSING):
                self.missing.append(equilibrium)
        except UnfinishedError as limit:
            if not self.missing:
                self.scope = str(limit)
                return
        self.completeness, self.scope = "refuted" if self.missing else "confirmed", among

    def __bool__(self) -> bool:
        return self.ok

    def rows(self) -> Iterator[Row]:
        for check in self.checks:
            ok = check.ok
            yield from ((check.label, ok, *reply) for reply in check.deviations)
