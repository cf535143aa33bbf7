"""What the reports of matching and trading share: one digest, for the terminal and for a page."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cpmarket.bilateral.result import BilateralResult
from cpmarket.core.numbers import Number
from cpmarket.core.text import amount, counted
from cpmarket.report.terminal import MOST_ROWS, Screen, completeness

MOST_ROWS_IN_ALL = 18  # of the tables on a screen
MOST_PICTURES = 4  # in a page


class TitledTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass
class Digest:
    found: str  # "320 trade sets"
    findings: list[str]
    tables: list[TitledTable]
    details: list[TitledTable] = field(default_factory=list)  # for a page only


def show_digest(result: BilateralResult, digest: Digest, screen: Screen) -> None:
    screen.status(result, digest.found)
    for line in digest.findings:
        screen.line(line)
    tables = [table for table in digest.tables if table.rows]
    for table in tables:
        screen.line()
        screen.line(table.title, "bold")
        most = min(MOST_ROWS, MOST_ROWS_IN_ALL // len(tables))
        screen.table(table.headers, table.rows[:most], of=len(table.rows))


def page(result: BilateralResult, digest: Digest, draw: Callable[[int], str]) -> str:
    """`draw` makes the picture of the solution at a position."""
    from markupsafe import Markup

    from cpmarket.report.pages import render

    listed = len(result.equilibria)
    spread = (listed * part // MOST_PICTURES for part in range(1, MOST_PICTURES))
    shown = dict.fromkeys([result.summary.example, *spread])
    return render(
        "bilateral.html",
        name=result.case.origin.title,
        digest=digest,
        complete=result.complete,
        completeness=completeness(result),
        notes=result.notes,
        listed=listed,
        pictures=[(position + 1, Markup(draw(position))) for position in shown],
    )


def largest_gains_first(result: BilateralResult, players: Iterable[str]) -> list[str]:
    """Those who gain most by deviating come first, so that a cut table keeps them."""
    gains = {name: each.gain[1] for name, each in result.summary.spans().items()}
    return sorted(players, key=lambda name: -(gains.get(name) or 0))


def payoff_table(
    result: BilateralResult, title: str, headers: list[str], rows: list[list[str]]
) -> TitledTable:
    """Rows that start with an agent's name, and its payoff after them if any solution is listed."""
    if spans := result.summary.spans():
        headers, rows = [*headers, ">Payoff"], [[*row, span(spans[row[0]].payoff)] for row in rows]
    return TitledTable(title, headers, rows)


def span(ends: Sequence[Number | None]) -> str:
    """From the least to the most, or "?" for a figure that is not proved."""
    return " to ".join(dict.fromkeys("?" if end is None else amount(end) for end in ends))


def found(result: BilateralResult, noun: str) -> str:
    return counted(result.stats["count"], noun)


def nash_findings(result: BilateralResult, player: str) -> list[str]:
    summary, listed = result.summary, len(result.equilibria)
    if not listed:
        return []
    if summary.undecided:
        return [f"Whether a {player} gains by deviating is not proved for {summary.undecided:,}."]
    if not summary.nash:
        which = "It is not" if listed == 1 else "None of them is"
        return [f"{which} a Nash equilibrium: some {player} gains by changing its price."]
    if summary.nash == listed:
        which = "It is" if listed == 1 else "Each is"
        return [f"{which} a Nash equilibrium: no {player} gains by changing its price."]
    nash = counted(summary.nash, "is a Nash equilibrium", "are Nash equilibria")
    return [f"{nash}; in the others some {player} gains by changing its price."]


def heading(result: BilateralResult, noun: str, position: int) -> str:
    """The words over one solution."""
    nash = {True: ", a Nash equilibrium", False: ", not a Nash equilibrium", None: ""}
    total = f"{len(result.equilibria):,}" + ("" if result.complete else " found so far")
    return f"{noun} {position + 1:,} of {total}{nash[result.equilibria[position].nash]}"
