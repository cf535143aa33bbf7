"""A notebook shows as HTML tables what the terminal would print."""

from collections.abc import Iterable, Sequence

from cpmarket.report.pages import render
from cpmarket.report.terminal import Screen, TextTable


class Transcript(Screen):
    def __init__(self) -> None:
        self._items: list[str | TextTable] = []

    def line(self, text: str = "", style: str = "") -> None:
        self._items.append(text)

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[str]], of: int = 0) -> None:
        shown = [list(row) for row in rows]
        self._items.append((list(headers), shown))
        if of > len(shown):
            self.line(f"... and {of - len(shown):,} more; to_frame() has them all.")

    def html(self) -> str:
        return render("transcript.html", items=self._items)
