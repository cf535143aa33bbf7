"""What `verify` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpmarket.core.numbers import Number
from cpmarket.core.result import SCHEMA, Row, Tabular


class BestReply(NamedTuple):
    """The most that one player could earn by a move of its own."""

    genco: str
    profit: Number  # now
    gain: Number  # 0 where no move pays
    price: Number | None = None  # of the best move
    move: str = ""  # that move in words: "set the price at 5"


@dataclass
class Check:
    """One equilibrium of a result, or one table of offers."""

    label: str
    deviations: list[BestReply] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # figures that do not follow from the offers
    tolerance: float = 0  # gains up to this pass; only mixed equilibria have one

    @property
    def nash(self) -> bool:
        return all(reply.gain <= self.tolerance for reply in self.deviations)

    @property
    def ok(self) -> bool:
        return self.nash and not self.faults


@dataclass
class Verdict(Tabular):
    checks: list[Check]
    faults: list[str] = field(default_factory=list)  # of the result as a whole
    notes: list[str] = field(default_factory=list)

    columns = ("check", "ok", *BestReply._fields)

    @property
    def ok(self) -> bool:
        """No deviation pays, and every figure follows from the offers."""
        return not self.faults and all(check.ok for check in self.checks)

    def __bool__(self) -> bool:
        return self.ok

    def document(self) -> dict[str, Any]:
        checks = (
            {
                "label": check.label,
                "ok": check.ok,
                "faults": check.faults,
                "deviations": [reply._asdict() for reply in check.deviations],
            }
            for check in self.checks
        )
        head = {"schema": SCHEMA, "ok": self.ok, "notes": self.notes, "faults": self.faults}
        return {**head, "changes": list(self.changes), "checks": checks}

    def rows(self) -> Iterator[Row]:
        for check in self.checks:
            ok = check.ok
            yield from ((check.label, ok, *reply) for reply in check.deviations)
