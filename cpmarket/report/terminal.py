"""This module prints to the terminal, where users' text is never markup."""

from collections.abc import Iterable, Sequence
from io import StringIO
from typing import IO

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from cpmarket.core.result import Result
from cpmarket.core.text import counted, inert

MOST_ROWS = 12  # of one table, so that a result fits a screen
MOST_ROWS_OF_A_PAGE = 200
MOST_CHARTED = 8  # equilibria on a page, each in a colour of its own

TextTable = tuple[list[str], list[list[str]]]  # headers and rows

_WHY_INCOMPLETE = {
    "limit": "Stopped at --limit: there may be more.",
    "best": "Proved best by optimisation; other equilibria are not listed.",
    "unproved": "Not proved complete: there may be others.",
    "not-converged": "INCOMPLETE: the method did not converge.",
    "time-limit": "INCOMPLETE: stopped at the time limit.",
    "interrupt": "INCOMPLETE: interrupted.",
}


def completeness(result: Result) -> str:
    if result.stopped is None:
        return "Complete: the search proved that none is missing."
    return _WHY_INCOMPLETE[result.stopped]


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would exit with 1, which is the code of a failed `verify`


class Screen:
    def __init__(self, stream: IO[str]) -> None:
        # In a notebook, Rich would display the text by itself, or put colours into a string.
        is_terminal = False if isinstance(stream, StringIO) else None
        self._console = _Console(
            file=stream,
            markup=False,
            highlight=False,
            emoji=False,
            force_jupyter=False,
            force_terminal=is_terminal,
        )
        if not self._console.is_terminal:
            self._console.width = max(self._console.width, 110)

    def line(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(inert(text), style), soft_wrap=not self._console.is_terminal)

    def lines(self, texts: Iterable[str], style: str = "") -> None:
        for text in texts:
            self.line(text, style)

    def tables(self, tables: Iterable[TextTable]) -> None:
        """Print tables, with an empty line before each and after the last."""
        for table in tables:
            self.section(table)
        self.line()

    def section(self, table: TextTable, of: int = 0, heading: str = "") -> None:
        """Print an empty line, any heading, and then the table. `of` counts all rows."""
        self.line()
        if heading:
            self.line(heading, "bold")
        self.table(*table, of=of)

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[str]], of: int = 0) -> None:
        """Print a table. A header that starts with ">" is over numbers. `of` counts all rows."""
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for header in headers:
            numeric = header.startswith(">")
            table.add_column(
                Text(inert(header.removeprefix(">"))),
                justify="right" if numeric else "left",
                no_wrap=numeric,
                overflow="fold",
            )
        for row in rows:
            table.add_row(*(Text(inert(cell)) for cell in row))
        self._console.print(table)
        if of > table.row_count:
            more = counted(of - table.row_count, "more row")
            self.line(f"... and {more}; --format json or csv has them all.", "dim")

    def status(self, result: Result, found: str) -> None:
        """Print what was found, such as "3 equilibria", and whether that is all."""
        self.line(f"{found}. {completeness(result)}", "bold" if result.complete else "bold yellow")

    def stats(self, result: Result) -> None:
        def shown(value: object) -> str:
            return f"{value:.4g}" if isinstance(value, float) else str(value)

        rows = [[key.replace("_", " "), shown(value)] for key, value in result.stats.items()]
        self.section((["Statistic", ">Value"], rows))
