"""This module shows the timings of `bench` in the terminal, as a plot and as a page."""

from bisect import bisect_left, bisect_right
from math import log10
from typing import Any

from cpmarket.core.text import counted
from cpmarket.report.pages import COLOURS, Chart, label, render
from cpmarket.report.terminal import Screen, TextTable
from cpmarket.search.bench import Bench, Timing


def show(bench: Bench, screen: Screen) -> None:
    for heading, table in _tables(bench).items():
        screen.line(heading, "bold")
        screen.table(*table)
        screen.line()
    screen.line(_legend(bench), "dim")
    screen.lines(_warnings(bench), "yellow")


def html(bench: Bench) -> str:
    words = {"title": _title(bench), "remarks": [_legend(bench), *_warnings(bench)]}
    return render("bench.html", tables=_tables(bench), chart=_chart(bench), **words)


def pictures(bench: Bench) -> dict[str, Chart]:
    return {"times": _chart(bench).titled(_title(bench))}


def _title(bench: Bench) -> str:
    return "Time to list every solution" + ("" if bench.narrow else ", without narrowing")


def _tables(bench: Bench) -> dict[str, TextTable]:
    times, searches, sizes = [], [], {}
    for row in bench.timings:
        head = [f"{row.gencos:,}", row.strategy if row.complete else f"{row.strategy} *"]
        spread = f"{_ms(row.seconds_low)} to {_ms(row.seconds_high)}"
        parts = _ms(row.build_seconds), _ms(row.solve_seconds)
        times.append([*head, *_counts(row.equilibria), *parts, _ms(row.seconds), spread])
        tree = _counts(row.choice, row.failed, row.solved, row.depth)
        searches.append([*head, *_counts(row.branches, row.conflicts), *tree])
        before = row.variables_before, row.constraints_before
        after = row.variables_after, row.constraints_after
        sizes[row.gencos] = _counts(row.gencos, before[0], after[0], before[1], after[1])
    names = [">Gencos", "Strategy"]
    return {
        "CPU time (ms)": ([*names, ">Equilibria", ">Build", ">Solve", ">Total", ">Spread"], times),
        "CP-SAT's counters, and the nodes and depth of the tree": (
            [*names, ">Branches", ">Conflicts", ">Choice", ">Failed", ">Solved", ">Depth"],
            searches,
        ),
        "The model before and after narrowing": (
            [">Gencos", ">Variables before", ">after", ">Constraints before", ">after"],
            list(sizes.values()),
        ),
    }


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:,.1f}"


def _counts(*counts: int | None) -> list[str]:
    return ["–" if count is None else f"{count:,}" for count in counts]


def _legend(bench: Bench) -> str:
    repeats = max((row.repeats for row in bench.timings), default=0)
    legend = f"Medians over {counted(bench.seeds, 'seeded market')} of the model {bench.model}"
    legend += f" and {counted(repeats, 'repeat')}"
    legend += "." if bench.narrow else ", solved without narrowing."
    legend += " The spread runs from the fastest repeat to the slowest."
    if bench.model == "pool" and any(row.gencos == 3 for row in bench.timings):
        legend += " 3 Gencos is the paper's case."
    if any(None in row for row in bench.timings):
        legend += " A dash is a tree that was cut short, or a model that was not built."
    return legend


def _warnings(bench: Bench) -> list[str]:
    warnings = []
    if not all(row.complete for row in bench.timings):
        warnings.append("* INCOMPLETE: did not converge within the time limit on some seed.")
    if bench.stopped == "interrupt":
        warnings.append("INCOMPLETE: interrupted.")
    return warnings


def _chart(bench: Bench) -> Chart:
    """Plot the times. A run that met the time limit has none, and is left out."""
    done = sorted((row for row in bench.timings if row.complete), key=lambda row: row.gencos)
    traces = []
    for number, strategy in enumerate(dict.fromkeys(row.strategy for row in bench.timings)):
        if rows := [row for row in done if row.strategy == strategy]:
            traces += _line_in_band(rows, label(strategy), COLOURS[number % len(COLOURS)])
    layout = {
        "xaxis": {"tickvals": sorted({row.gencos for row in done})},
        "yaxis": _logarithmic_axis(done),
        "showlegend": True,
    }
    return Chart(traces, "Gencos", "CPU time (ms), with its spread", layout)


def _logarithmic_axis(rows: list[Timing]) -> dict[str, Any]:
    """Return an axis with ticks at 1, 2 and 5 times each power of ten, which holds every band."""
    steps = [digit * 10.0**power for power in range(-3, 9) for digit in (1, 2, 5)]
    low = min((1000 * row.seconds_low for row in rows), default=1)
    high = max((1000 * row.seconds_high for row in rows), default=1)
    ticks = steps[max(bisect_left(steps, low) - 1, 0) : bisect_right(steps, high) + 1]
    return {"type": "log", "tickvals": ticks, "range": [log10(ticks[0]), log10(ticks[-1])]}


def _line_in_band(rows: list[Timing], name: str, colour: str) -> list[dict[str, Any]]:
    line = {"x": [row.gencos for row in rows], "name": name, "legendgroup": name}
    edge = line | {"mode": "lines", "line": {"color": colour, "width": 0}, "showlegend": False}
    band = {"fill": "tonexty", "fillcolor": f"{colour}33"}
    middle = {"mode": "lines+markers", "line": {"color": colour}}
    return [
        edge | {"y": [1000 * row.seconds_low for row in rows]},
        edge | band | {"y": [1000 * row.seconds_high for row in rows]},
        line | middle | {"y": [1000 * row.seconds for row in rows]},
    ]
