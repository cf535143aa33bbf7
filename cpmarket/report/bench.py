"""This module shows the timings of `bench` in the terminal, as a plot and as a page."""

from typing import TYPE_CHECKING

from cpmarket.report.terminal import Screen, TextTable
from cpmarket.search.bench import Bench

if TYPE_CHECKING:
    from cpmarket.report.pages import Chart

_INCOMPLETE = "* INCOMPLETE: did not converge within the time limit on some seed."


def show(bench: Bench, screen: Screen) -> None:
    screen.table(*_table(bench))
    screen.line()
    screen.line(_legend(bench), "dim")
    if not all(row.complete for row in bench.timings):
        screen.line(_INCOMPLETE, "yellow")


def html(bench: Bench) -> str:
    from cpmarket.report.pages import render

    remarks = [_legend(bench)]
    if not all(row.complete for row in bench.timings):
        remarks.append(_INCOMPLETE)
    return render("bench.html", table=_table(bench), chart=_chart(bench), remarks=remarks)


def svg(bench: Bench) -> str:
    from cpmarket.report import still

    return still.svg([_chart(bench).figure()], "Time to list every solution, by strategy")


def _table(bench: Bench) -> TextTable:
    counts = [">Equilibria", ">Branches", ">Conflicts"]
    rows = [
        [
            f"{row.gencos:,}",
            row.strategy + ("" if row.complete else " *"),
            *(f"{count:,}" for count in (row.equilibria, row.branches, row.conflicts)),
            *(f"{seconds * 1000:,.1f}" for seconds in (row.build_seconds, row.solve_seconds)),
        ]
        for row in bench.timings
    ]
    return [">Gencos", "Strategy", *counts, ">Build (ms)", ">Solve (ms)"], rows


def _legend(bench: Bench) -> str:
    if bench.model == "pool":
        return "Medians over seeded markets; 3 Gencos is the paper's case."
    return f"Medians over seeded markets of the model {bench.model}."


def _chart(bench: Bench) -> "Chart":
    """Plot the times. A run that met the time limit has none, and is left out."""
    from cpmarket.report.pages import Chart

    done = sorted(row for row in bench.timings if row.complete)
    traces = [
        {
            "name": strategy,
            "x": [row.gencos for row in done if row.strategy == strategy],
            "y": [1000 * row.seconds for row in done if row.strategy == strategy],
            "mode": "lines+markers",
        }
        for strategy in dict.fromkeys(row.strategy for row in done)
    ]
    axes = {
        "xaxis": {"tickvals": sorted({row.gencos for row in done})},
        "yaxis": {"rangemode": "tozero"},
    }
    return Chart(
        traces, "Gencos", "Median time (ms), of complete runs", axes | {"showlegend": True}
    )
