"""If a table's times run across its columns, this module gives each figure a row of its own."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from cpmarket.io.grids.grid import Cell, Grid, NumberedRow
from cpmarket.io.tables.headers import squashed
from cpmarket.io.tables.numbers import is_missing, is_number
from cpmarket.io.time_formats import is_date, readings_of
from cpmarket.io.times.clock_changes import change_on, clock_seconds

_MOST_TITLES = 20  # above a header of dates
_HOUR_HEADER = re.compile(
    r"(?P<word>\D{0,30}?)(?P<label>\d\d?:\d\d(?::00)?(?: ?[-–] ?\d\d?:\d\d)?|\d\d? ?[-–] ?\d\d?"
    r"|\d\d?q[1-4]|\d{1,3}[abx*]?)h? ?(?P<unit>[(\[].*[)\]])?",
    re.IGNORECASE,
)
_STEPS_OF_A_DAY = (24, 48, 96, 288)


def texts_of(cells: Sequence[Cell], width: int = 0) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells] + [""] * (width - len(cells))


def with_dates_down(grid: Grid, rows: list[NumberedRow], figure: str) -> Grid | None:
    """If days or times head the columns of figures, give the grid with a row for each figure."""
    for (start, header), (_, below) in pairwise(rows[:_MOST_TITLES]):
        texts = texts_of(header)
        if len(texts) < 3 or is_date(texts[0]) or is_number(texts[0]) or len(below) != len(texts):
            continue
        dates = {at: text for at, text in enumerate(texts) if is_date(text)}
        if len(dates) > 1 and all(is_number(below[at]) or is_missing(below[at]) for at in dates):
            name = "time" if len({text[:10] for text in dates.values()}) < len(dates) else "date"
            return _melted(grid, start, dates, [name, figure], by_hour=False)
    return None


def hour_columns(header: list[str], names: Collection[str]) -> dict[int, re.Match[str]]:
    """Find a run of headers like `H1` to `H24`, or `00:00` to `23:30`, that fills a day."""
    runs: dict[str, dict[int, re.Match[str]]] = {}
    for at, text in enumerate(header):
        if squashed(text) not in names and (found := _HOUR_HEADER.fullmatch(text)):
            runs.setdefault(found["word"].casefold(), {})[at] = found
    for word, run in runs.items():
        # A run like `Unit1` to `Unit24` is left to be refused as unknown units.
        of_time = re.search(
            r"(?:^|\b|_)(?:he?|hr|hb|s?p|q|t|)\W*$|hour|hora|ora|heure|stunde|period", word
        )
        is_a_day = any(abs(len(run) - count) <= count // 24 for count in _STEPS_OF_A_DAY)
        if of_time and is_a_day:
            numbers = [list(map(int, re.findall(r"\d+", found["label"]))) for found in run.values()]
            return dict(reversed(run.items())) if numbers[1] > numbers[-2] else run
    return {}


def with_hours_down(grid: Grid, start: int, hours: dict[int, re.Match[str]], figure: str) -> Grid:
    """Turn a row for each day, with a column for each step, into a row for each step."""
    labels = {at: found["label"] for at, found in hours.items()}
    first, *_, last = hours
    ends = re.search(r"\bhe\b|end", hours[first]["word"], re.IGNORECASE) is not None
    if re.fullmatch(r"0?0:00(:00)?", labels[last]):
        labels[last], ends = "24:00", True
    headers: list[Cell] = [
        "hour ending" if ends else "hour",
        f"{figure} {hours[first]['unit'] or ''}",
    ]
    return _melted(grid, start, labels, headers, by_hour=True)


def _melted(
    grid: Grid, start: int, labels: dict[int, str], headers: list[Cell], by_hour: bool
) -> Grid:
    """Replace the columns at `labels` by two with these headers: a time, and its figure.

    Each new row keeps the number of its row in the file, so that a message can name it.
    """

    def rows() -> Iterator[NumberedRow]:
        width = 0
        for number, cells in grid.rows():
            width = len(cells) if number == start else width
            padded = [*cells, *[""] * (width - len(cells))]
            rest = [cell for at, cell in enumerate(padded) if at not in labels]
            if number < start:
                yield number, cells
            elif number == start:
                yield number, headers + rest
            elif by_hour:
                yield from ((number, step + rest) for step in _steps_of(labels, padded, rest))
            else:
                yield from ((number, [day, padded[at], *rest]) for at, day in labels.items())

    return grid._replace(rows=rows, most_rows=grid.most_rows * len(labels), merges=())


def _steps_of(labels: dict[int, str], cells: list[Cell], rest: list[Cell]) -> list[list[Cell]]:
    """Give the label and the figure of each step of a day. `rest` are the row's other cells."""
    figures = set(texts_of([cells[at] for at in labels]))
    if (
        len(figures) == 1
        and not any(map(is_number, figures))
        and not any(map(is_date, texts_of(rest)))
    ):
        return [["", *figures]]  # a row of units, or a footer
    count = min(_STEPS_OF_A_DAY, key=lambda steps: abs(steps - len(labels)))
    # Only a day of 25 hours fills a column like `3B`, or those after its 24 hours.
    marked = [at for at, text in labels.items() if text[-1] in "bBxX*"]
    absent = [at for at in marked or list(labels)[count:] if is_missing(cells[at])]
    last_hour = [at for at in labels if at not in absent][-(count // 24) :]
    if all(is_missing(cells[at]) for at in last_hour) and _is_short_day(rest):
        absent += last_hour
    return [[label, cells[at]] for at, label in labels.items() if at not in absent]


def _is_short_day(cells: list[Cell]) -> bool:
    days = [day for text in filter(is_date, texts_of(cells)) for day in readings_of(text)]
    seconds = clock_seconds(days).tolist()
    return any(change_on(second, back=False, british=False) is not None for second in seconds)
