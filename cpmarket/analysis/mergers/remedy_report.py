"""A remedy, for the terminal and as the merger's exhibit."""

from collections.abc import Iterator

from cpmarket.analysis.mergers.periods import hours_of
from cpmarket.analysis.mergers.result import Remedy
from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.report.exhibit import Exhibit, title_of
from cpmarket.analysis.study.report.views import CAVEAT
from cpmarket.analysis.study.variants import Variant
from cpmarket.core.text import amount, counted, price
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.scaled import fleet_of
from cpmarket.report.terminal import Screen, TextTable
from cpmarket.search.run import Run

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
    case = remedy.deal.merged
    screen.line(finding.heading(case, hours_of(case)), "bold")
    for sentence in _answer(remedy):
        screen.line(sentence)
    for table in (_units(remedy), _payments(remedy), _parts(remedy)):
        if table[1]:
            screen.line()
            screen.table(*table)
    screen.line()
    screen.line(f"{CAVEAT} {finding.left_out(case)}", "dim")


def html(remedy: Remedy) -> str:
    from cpmarket.analysis.study.runner import hashes_of
    from cpmarket.report.pages import render
    from cpmarket.version import VERSION

    deal = remedy.deal
    return render(
        "remedy.html",
        title=title_of({deal.firm: deal.parties}),
        heading=finding.heading(deal.merged, hours_of(deal.merged)),
        exhibit=_exhibit(remedy) if remedy.has_exhibit else None,
        remedy=remedy,
        answer=list(_answer(remedy)),
        units=_units(remedy),
        figures=(_payments(remedy), _parts(remedy)),
        caveat=f"{CAVEAT} {finding.left_out(deal.merged)}",
        version=VERSION,
        inputs=hashes_of(remedy.inputs),
    )


def _exhibit(remedy: Remedy) -> Exhibit:
    """The exhibit rests on a study of the market before, merged and remedied."""
    from cpmarket.analysis.study.runner import solved
    from cpmarket.analysis.study.workers import Workers

    firms = {remedy.deal.firm: remedy.deal.parties}
    variants = [
        Variant(str(number), "", Scenario(), case, hours_of(case), fleet_of(case), firms)
        for number, case in enumerate(remedy.cases)
    ]
    with Run() as run, Workers(1, None, run) as workers:
        before, merged, *remedied = solved(variants, None, workers, run).values()
    if run.stopped:
        raise KeyboardInterrupt
    return Exhibit(before, merged, next(iter(remedied), None))


def _comparisons(remedy: Remedy) -> dict[str, Comparison]:
    sides = {"after it": remedy.merger, "with the remedy": remedy.needed and remedy.remaining}
    return {when: comparison for when, comparison in sides.items() if comparison}


def _payments(remedy: Remedy) -> TextTable:
    headers = [finding.paying(remedy.deal.merged).capitalize(), ">Payment", ">Change"]
    if (before := remedy.payment_before) is None:
        return headers, []
    harms = {"before the merger": 0} | {w: each.harm for w, each in _comparisons(remedy).items()}
    return headers, [
        [w, amount(before + harm), amount(harm, sign=True)] for w, harm in harms.items()
    ]


def _parts(remedy: Remedy) -> TextTable:
    sides = _comparisons(remedy) if remedy.deal.merged.network else {}
    rows = [[when, *map(amount, each.parts)] for when, each in sides.items()]
    return ["The change", *finding.PART_HEADERS], rows


def _answer(remedy: Remedy) -> Iterator[str]:
    if remedy.needed is None:
        yield "The time limit came before the merger was priced, so its harm is not known."
        yield "Give a longer --time-limit, or fewer hours with --from and --to."
        return
    yield from _found(remedy)
    yield from finding.searched(*remedy.cases)


def _found(remedy: Remedy) -> Iterator[str]:
    goal = "what it was before the merger"
    goal += f", plus {amount(100 * remedy.tolerance)}%" if remedy.tolerance else ""
    if not remedy.needed:
        yield f"No remedy is needed: the payment is no more than {goal}."
        return
    if not remedy.enough:
        found = "brings" if remedy.optimal else "was found that brings"
        yield f"No {_KINDS[remedy.by]} {found} the payment back to {goal}."
        yield from _limits(remedy)
        return
    if remedy.by == "divest":
        act = f"Selling {counted(len(remedy.units), 'unit')} ({price(remedy.capacity or 0)} MW)"
        act += " to price takers" if len(remedy.units) > 1 else " to a price taker"
    elif remedy.by == "contract":
        share = f"{100 * (remedy.contract_share or 0):g}"
        act = f"Selling {share}% of the merged firm's available capacity forward"
    else:
        act = f"A cap of {price(remedy.price_cap or 0)}"
    yield f"{act} brings the payment back to no more than {goal}."
    yield _proof(remedy)
    yield from _limits(remedy)
    if remedy.by == "cap":
        yield "A cap binds every Genco, so it also curbs power that the merger did not cause."
    before, saved = remedy.payment_before or 0, -(remedy.remaining_harm or 0)
    if before > 0 and saved > 0.01 * before:
        yield f"The payment is {words.percent(saved / before)} lower than before."


def _limits(remedy: Remedy) -> Iterator[str]:
    """What the answer and its proof do not cover."""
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
        doubt += f", but none of less than {price(remedy.lower_bound)} MW"
    return f"{_STOPS.get(remedy.stopped or '', 'It is checked, but not proved best')}: {doubt}."


def _units(remedy: Remedy) -> TextTable:
    rows = [[row.unit, row.genco, price(row.capacity)] for row in remedy.sold]
    return ["Unit to sell", "Owner", ">Capacity (MW)"], rows
