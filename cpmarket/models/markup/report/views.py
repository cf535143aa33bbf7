"""A result of the mark-up game is shown in the terminal, or as a page."""

from cpmarket.families.network.result import NetworkOutcome
from cpmarket.models.markup.report import words
from cpmarket.models.markup.result import MarkupResult
from cpmarket.report.market_page import profits
from cpmarket.report.pages import COLOURS, Chart, label, render
from cpmarket.report.terminal import MOST_ROWS, MOST_ROWS_OF_A_PAGE, Screen, completeness
from cpmarket.report.traces import dots

MOST_NAMED_BUSES = 30  # on an axis; past that, hovering names a bus
GREY = "#8a94a3"


def show(result: MarkupResult, screen: Screen) -> None:
    screen.line(words.scope(result))
    if result.competitive is not None:
        screen.line(words.at_cost(result, result.competitive))
    screen.status(result, words.found(result))
    if result.tolerances and result.complete:
        screen.line(words.tolerances(result.tolerances), "dim")
    if (focus := words.focus(result)) is None or result.competitive is None:
        return
    if len(result.equilibria) > 1:
        screen.section(words.equilibria(result, MOST_ROWS), of=len(result.equilibria))
    screen.line()
    screen.line(f"{focus.name}.", "bold")
    if result.nearest is not None:
        screen.line(words.deviation(result.nearest))
    screen.line(words.summary(result, focus.record, result.competitive))
    screen.line(words.losses(focus.record, result.competitive))
    table = words.gencos(result, focus.record, result.competitive, MOST_ROWS)
    screen.section(table, of=len(focus.record.profit))


def html(result: MarkupResult) -> str:
    """The page's charts and tables keep their size however many buses there are."""
    focus, chart = words.focus(result), None
    if focus is not None and result.competitive is not None and len(focus.record.prices) > 1:
        chart = _prices(focus, result.competitive)
    return render(
        "models/markup/report/markup.html",
        result=result,
        words=words,
        focus=focus,
        prices=chart,
        status=completeness(result),
        open_rows=MOST_ROWS,
        most_rows=MOST_ROWS_OF_A_PAGE,
    )


def pictures(result: MarkupResult) -> dict[str, Chart]:
    focus, competitive = words.focus(result), result.competitive
    if focus is None or competitive is None:
        return {}
    title, remark = result.case.origin.title, f"{focus.name}."
    drawn = focus.label, focus.record.profit
    return {
        "prices": _prices(focus, competitive).titled(f"Prices: {title}", remark),
        "profits": profits(competitive.profit, [drawn]).titled(f"Profits: {title}", remark),
    }


def _prices(focus: words.Focus, competitive: NetworkOutcome) -> Chart:
    record = focus.record
    buses = sorted(record.prices, key=lambda bus: (competitive.prices[bus], record.prices[bus]))
    named, names = len(buses) <= MOST_NAMED_BUSES, list(map(label, buses))
    x = names if named else range(1, len(buses) + 1)
    series = ("At cost", competitive, GREY, 14), (focus.label, record, COLOURS[1], 10)
    traces = []
    for title, outcome, colour, size in series:
        prices = [outcome.prices[bus] for bus in buses]
        hover = {"text": names, "hovertemplate": "%{text}: %{y:,.2f}<extra>" + title + "</extra>"}
        trace = dots(title, x, prices, color=colour, size=size if named else size / 2.5)
        traces.append(trace | hover)
    axis = {"xaxis": {"type": "category"}} if named else {}
    return Chart(traces, "Buses, in the order of their prices at cost", "Price", axis)
