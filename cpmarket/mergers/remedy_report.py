"""A remedy, for the terminal and as the merger's exhibit."""

from collections.abc import Iterator

from cpmarket.core.text import amount, counted, price
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.scaled import fleet_of
from cpmarket.mergers.periods import hours_of
from cpmarket.mergers.result import Remedy
from cpmarket.report.terminal import Screen, TextTable
from cpmarket.search.run import Run
from cpmarket.studies.report import CAVEAT, words
from cpmarket.studies.report.exhibit import Exhibit, scope
from cpmarket.studies.report.finding import left_out
from cpmarket.studies.variants import Variant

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
    case, paid = remedy.deal.merged, remedy.payment
    screen.line(scope(case, hours_of(case)), "bold")
    sums = {"before the merger": paid.before, "after it": paid.merged}
    if remedy.needed and paid.remedied is not None:
        sums["with the remedy"] = paid.remedied
    for sentence in _answer(remedy):
        screen.line(sentence)
    if remedy.units:
        screen.line()
        screen.table(*_units(remedy))
    screen.line()
    rows = [
        [when, amount(sum_), amount(sum_ - paid.before, sign=True)] for when, sum_ in sums.items()
    ]
    screen.table(["What consumers could pay", ">Payment", ">Change"], rows)
    screen.line()
    screen.line(f"{CAVEAT} {left_out(case)}", "dim")


def html(remedy: Remedy) -> str:
    """The exhibit rests on a study of the market before, merged and remedied."""
    from cpmarket.report.pages import render
    from cpmarket.studies.runner import hashes_of, solved
    from cpmarket.studies.workers import Workers
    from cpmarket.version import VERSION

    deal = remedy.deal
    cases = [deal.before, deal.merged]
    cases += [remedy.remedied] if remedy.needed and remedy.remedied else []
    run = Run()
    with Workers(1, None, run) as workers:
        sides = solved([_variant(*each) for each in enumerate(cases)], None, workers, run)
    exhibit = Exhibit(*sides.values())
    return render(
        "remedy.html",
        exhibit=exhibit,
        remedy=remedy,
        answer=list(_answer(remedy)),
        units=_units(remedy),
        caveat=f"{CAVEAT} {left_out(deal.merged)}",
        version=VERSION,
        inputs=hashes_of(remedy.inputs),
    )


def _variant(number: int, case: PoolCase) -> Variant:
    return Variant(str(number), "", Scenario(), case, hours_of(case), fleet_of(case))


def _answer(remedy: Remedy) -> Iterator[str]:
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
    paid = remedy.payment
    if paid.remedied is not None and paid.before > 0 and paid.remedied < 0.99 * paid.before:
        yield f"The payment is {words.percent(1 - paid.remedied / paid.before)} lower than before."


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
