"""A screening, for the terminal and as a page."""

from collections import Counter
from collections.abc import Iterator
from math import log10
from typing import TYPE_CHECKING

from cpmarket.core.text import amount, counted, price
from cpmarket.mergers.periods import hours_of
from cpmarket.mergers.result import Screening
from cpmarket.report.terminal import MOST_ROWS, MOST_ROWS_OF_A_PAGE, Screen, TextTable
from cpmarket.studies.report import CAVEAT, words
from cpmarket.studies.report.exhibit import price_name, scope
from cpmarket.studies.report.finding import left_out

if TYPE_CHECKING:
    from cpmarket.report.pages import Chart

MOST_MAPPED = 20  # Gencos
DECADES = 4  # of harm that the colours tell apart


def show(found: Screening, screen: Screen) -> None:
    screen.line(_scope(found), "bold")
    if not found.complete:
        screen.line("INCOMPLETE: interrupted; these are the first hours only.", "bold yellow")
    for sentence in _finding(found):
        screen.line(sentence)
    if found.pairs:
        screen.line()
        screen.table(*_table(found, MOST_ROWS), of=len(found.pairs))
    screen.line()
    screen.line(f"{CAVEAT} {left_out(found.case)}", "dim")


def html(found: Screening) -> str:
    from cpmarket.report.pages import render

    return render(
        "screening.html",
        found=found,
        scope=_scope(found),
        finding=list(_finding(found)),
        caveat=f"{CAVEAT} {left_out(found.case)}",
        price_name=price_name(found.case),
        heat_map=_heat_map(found),
        most_mapped=MOST_MAPPED,
        table=_table(found, MOST_ROWS_OF_A_PAGE),
    )


def _scope(found: Screening) -> str:
    return scope(found.case, hours_of(found.case).between(0, found.steps))


def _finding(found: Screening) -> Iterator[str]:
    pairs, currency = found.pairs, found.case.origin.currency
    harmful = sum(pair.harm > 0 for pair in pairs)
    if not pairs:
        yield "There is no pair of strategic Gencos to screen."
    elif not harmful:
        yield f"Of {counted(len(pairs), 'pair')}, none would raise what consumers could pay."
    else:
        worst = words.large(pairs[0].harm, unit=currency)
        yield (
            f"Of {counted(len(pairs), 'pair')}, {harmful:,} would raise what consumers could pay: "
            f"{' and '.join(pairs[0].gencos)} the most, by {worst}."
        )
    yield (
        f"Without a merger they could pay {words.large(found.payment, unit=currency)}, and the "
        f"{price_name(found.case)} averages {words.mean(found.mean_max_price)}."
    )
    if found.mostly_at_cap:
        yield (
            f"For {counted(found.mostly_at_cap, 'pair')}, most of the harm comes from prices at "
            f"the cap of {price(float(found.case.price_cap))}, so its size hangs on that cap."
        )


def _share(found: Screening, harm: float) -> str:
    if not harm or found.payment <= 0:
        return ""
    return "minus " * (harm < 0) + words.percent(abs(harm) / found.payment)


def _table(found: Screening, most: int) -> TextTable:
    headers = ["Pair", ">Harm", ">Of payment", ">Mean price", ">Hours pivotal", ">HHI change"]
    return headers, [
        [
            " + ".join(pair.gencos),
            words.large(pair.harm),
            _share(found, pair.harm),
            words.mean(pair.mean_max_price),
            amount(pair.hours_pivotal),
            f"{pair.hhi_change:+,.0f}",
        ]
        for pair in found.pairs[:most]
    ]


def _heat_map(found: Screening) -> "Chart | None":
    """Harm spans many powers of ten, so the colours follow its logarithm."""
    from cpmarket.report.pages import Chart, label

    if not found.pairs or found.pairs[0].harm <= 0:
        return None
    total = Counter[str]()
    for pair in found.pairs:
        total.update(dict.fromkeys(pair.gencos, max(pair.harm, 0)))
    names = [name for name, _ in total.most_common(MOST_MAPPED)]
    harm = {frozenset(pair.gencos): pair.harm for pair in found.pairs}
    cells = [[harm.get(frozenset((one, other))) for other in names] for one in names]
    rows = [at for at, row in enumerate(cells) if any(cell is not None for cell in row[at:])]
    top = log10(found.pairs[0].harm)
    least = max(top - DECADES, log10(min(each for each in harm.values() if each > 0)) - 0.5)
    powers = range(int(least // 1) + 1, int(top // 1) + 1)

    def shade(cell: float | None) -> float | None:
        if cell is None:
            return None
        return round(max(log10(cell), least + 0.1) if cell > 0 else least, 4)

    ticks = {
        "tickvals": list(powers),
        "ticktext": [words.large(10.0**p).replace(".00 ", " ") for p in powers],
    }
    # The triangle above the diagonal has each pair once.
    shown = [[cell if at > row else None for at, cell in enumerate(cells[row])][1:] for row in rows]
    trace = {
        "type": "heatmap",
        "x": [label(name) for name in names[1:]],
        "y": [label(names[row]) for row in rows],
        "z": [list(map(shade, row)) for row in shown],
        "text": [["" if cell is None else words.large(cell) for cell in row] for row in shown],
        "zmin": least,
        "zmax": top,
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, "#e9edf1"], [0.01, "#fff1df"], [0.5, "#f0a35e"], [1, "#8c2d04"]],
        "colorbar": {"title": {"text": "Harm"}, "thickness": 14, **ticks},
        "hoverongaps": False,
        "hovertemplate": "%{y} + %{x}: %{text}<extra></extra>",
    }
    axis = {"type": "category", "showgrid": False, "tickfont": {"size": 11}, "dtick": 1}
    layout = {
        "height": 260 + min(44 * len(rows), 480),
        "xaxis": axis | {"side": "top", "tickangle": -45},
        "yaxis": axis | {"autorange": "reversed"},
    }
    return Chart([trace], "", "", layout)
