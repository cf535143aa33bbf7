"""This shows a remedy in the terminal, and as a page with the merger's exhibit."""

from collections.abc import Iterator

from cpmarket.analysis.mergers.result import Remedy
from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.report import exhibit_tables, finding, words
from cpmarket.analysis.study.report.exhibit import Exhibit, title_of
from cpmarket.core.text import as_amount, as_price, counted
from cpmarket.report.pages import Chart, render
from cpmarket.report.terminal import Screen, TextTable
from cpmarket.version import VERSION

_KINDS = {
    "divest": "sale of the units that may be sold",
    "contract": "share sold forward",
    "cap": "cap that serves as much demand",
}
_STOPS = {
    "time-limit": "The search stopped at its time limit",
    "interrupt": "The search was interrupted",
}


def show(remedy: Remedy, screen: Screen) -> None:
    screen.line(finding.heading(remedy.case, remedy.covered), "bold")
    screen.lines(_answer(remedy))
    tables = _units(remedy), _payments(remedy), _parts(remedy)
    screen.tables((headers, rows) for headers, rows in tables if rows)
    screen.line(finding.caveat(remedy.case), "dim")


def html(remedy: Remedy) -> str:
    return render(
        "analysis/mergers/report/remedy.html",
        title=title_of(remedy.firms),
        heading=finding.heading(remedy.case, remedy.covered),
        exhibit=Exhibit(remedy.sides, remedy.held_back, remedy.firms) if remedy.sides else None,
        exhibit_tables=exhibit_tables,
        remedy=remedy,
        answer=list(_answer(remedy)),
        units=_units(remedy),
        figures=(_payments(remedy), _parts(remedy)),
        caveat=finding.caveat(remedy.case),
        version=VERSION,
    )


def pictures(remedy: Remedy) -> dict[str, Chart]:
    if not remedy.sides:
        return {}
    chart = Exhibit(remedy.sides, remedy.held_back, remedy.firms).curves()[-1]
    return {"prices": chart.titled(title_of(remedy.firms))}


def _comparisons(remedy: Remedy) -> dict[str, Comparison]:
    sides = {"after it": remedy.merger}
    if remedy.needed:
        sides["with the remedy"] = remedy.remaining
    return {when: comparison for when, comparison in sides.items() if comparison}


def _payments(remedy: Remedy) -> TextTable:
    """A payment before the merger stands above each change, unless it is the same as the last."""
    rows, last = [], None
    for when, change in _comparisons(remedy).items():
        if change.payment_before != last:
            label = "before the merger" if last is None else "before, as compared with the remedy"
            last = change.payment_before
            rows.append([label, as_amount(last), "0"])
        rows.append([when, as_amount(change.payment_after), as_amount(change.harm, sign=True)])
    return [finding.paying(remedy.case).capitalize(), ">Payment", ">Change"], rows


def _parts(remedy: Remedy) -> TextTable:
    sides = _comparisons(remedy) if remedy.case.network else {}
    rows = [[when, *map(as_amount, each.parts)] for when, each in sides.items()]
    return ["The change", *finding.PART_HEADERS], rows


def _units(remedy: Remedy) -> TextTable:
    rows = [[row.unit, row.genco, as_price(row.capacity)] for row in remedy.sold]
    return ["Unit to sell", "Owner", ">Capacity (MW)"], rows


def _answer(remedy: Remedy) -> Iterator[str]:
    if remedy.needed is None:
        yield "The time limit came before the merger was priced, so its harm is not known."
        yield "Give a longer --time-limit, or fewer hours with --from and --to."
        return
    goal = "what it was before the merger"
    if remedy.tolerance:
        goal += f", plus {as_amount(100 * remedy.tolerance)}%"
    if not remedy.needed:
        yield f"No remedy is needed: the payment is no more than {goal}."
    elif remedy.remaining is None:
        found = "brings" if remedy.optimal else "was found that brings"
        yield f"No {_KINDS[remedy.by]} {found} the payment back to {goal}."
        yield from _limits(remedy)
    else:
        yield f"{_action(remedy)} brings the payment back to no more than {goal}."
        yield _proof(remedy)
        yield from _limits(remedy)
        if remedy.by == "cap":
            yield "A cap binds every Genco, so it also curbs power that the merger did not cause."
        before, saved = remedy.remaining.payment_before, -remedy.remaining.harm
        if before > 0 and saved > 0.01 * before:
            yield f"The payment is {words.percent(saved / before)} lower than before."
    yield from finding.searched(remedy.scope)


def _action(remedy: Remedy) -> str:
    if remedy.by == "divest":
        units, mw = counted(len(remedy.sold), "unit"), as_price(remedy.capacity or 0)
        buyers = "price takers" if len(remedy.sold) > 1 else "a price taker"
        return f"Selling {units} ({mw} MW) to {buyers}"
    if remedy.by == "contract":
        percent = 100 * (remedy.contract_share or 0)
        return f"Selling {percent:g}% of the merged firm's available capacity forward"
    return f"A cap of {as_price(remedy.price_cap or 0)}"


def _limits(remedy: Remedy) -> Iterator[str]:
    """Say what the answer and its proof do not cover."""
    if remedy.spare:
        yield f"That is among packages without {', '.join(remedy.spare)}, which may not be sold."
    if remedy.stopped and not remedy.enough:
        yield f"{_STOPS[remedy.stopped]}, so one may exist."


def _proof(remedy: Remedy) -> str:
    lesser = {"divest": "package of fewer MW", "contract": "smaller share", "cap": "higher cap"}
    if remedy.optimal:
        steps = {"divest": "", "contract": " in steps of 0.1%", "cap": " in steps of 0.01"}
        return f"It is proved that no {lesser[remedy.by]}{steps[remedy.by]} does."
    doubt = f"a {lesser[remedy.by]} may do too"
    if remedy.lower_bound:
        doubt += f", but none of less than {as_price(remedy.lower_bound)} MW"
    return f"{_STOPS.get(remedy.stopped or '', 'It is checked, but not proved best')}: {doubt}."
