"""The terminal and the page share these sentences and tables."""

from collections.abc import Mapping
from math import prod
from typing import NamedTuple

from cpmarket.core import text
from cpmarket.core.text import as_amount, counted, listed
from cpmarket.families.network.result import NetworkOutcome, quantity_unit
from cpmarket.models.markup import rules
from cpmarket.models.markup.result import MarkupRecord, MarkupResult, NearestMarkups
from cpmarket.report.terminal import TextTable

MOST_NAMED_LINES = 4
MOST_NAMED_MARKUPS = 8


class Focus(NamedTuple):
    """A report sets this one record against the outcome at cost."""

    name: str
    record: MarkupRecord
    label: str = "Equilibrium"  # in a chart


def focus(result: MarkupResult) -> Focus | None:
    count = len(result.equilibria)
    if count > 1:
        return Focus(f"Equilibrium {count:,}, the dearest for consumers", result.equilibria[-1])
    if count:
        name = "The equilibrium" if result.complete else "The one listed"
        return Focus(name, result.equilibria[0])
    if result.nearest:
        return Focus("The profile nearest to an equilibrium", result.nearest, "Nearest profile")
    return None


def percent(share: float) -> str:
    return f"{share * 100:,.10g}%"


def nodal(price: float) -> str:
    """Nodal prices are seldom round, so they get cents, or three digits if they are smaller."""
    return f"{price:,.2f}" if abs(price) >= 1 else as_amount(price)


def scope(result: MarkupResult) -> str:
    case, network = result.case, result.case.network
    where = "one node"
    if network is not None:
        kind = ("bus", "buses") if network.is_grid else ("zone",)
        where = f"{counted(len(network.zones), *kind)} and {counted(len(network.lines), 'line')}"
    profiles = prod(map(len, result.menus.values()))
    size = f"about 10^{int(profiles.bit_length() * 0.30103)} profiles"
    size = counted(profiles, "profile") if profiles < 10**15 else size
    held = ""
    if case.hours is not None:
        held = f" Each mark-up stands from {case.hours.labels[0]} to {case.hours.labels[-1]}."
    players = f"{len(result.menus):,} of {counted(len(case.gencos), 'Genco')} can mark up"
    return f"{case.origin.title}: {where}, {case.pricing} pricing; {players}, in {size}.{held}"


def menu(result: MarkupResult) -> str:
    menus = {tuple(each) for each in result.menus.values()}
    every = sorted({markup for each in menus for markup in each})
    if not every:
        return ""
    if len(menus) == 1 and len(every) <= MOST_NAMED_MARKUPS:
        return f"The menu of mark-ups is {', '.join(map(percent, every))}."
    return f"The mark-ups on offer run from {percent(every[0])} to {percent(every[-1])}."


def span(outcome: NetworkOutcome) -> str:
    return text.span(outcome.prices.values(), nodal)


def _prices(result: MarkupResult, outcome: NetworkOutcome) -> str:
    figures = span(outcome)
    noun = "prices" if " to " in figures else "price"
    return f"mean {noun} {figures}" if result.hours > 1 else f"{noun} {figures}"


def _grid_state(result: MarkupResult, outcome: NetworkOutcome) -> str:
    said = ""
    if outcome.flows:
        when = " in some hour" if result.hours > 1 else ""
        if len(outcome.congested) > MOST_NAMED_LINES:
            said += f" {len(outcome.congested):,} lines are full{when}."
        else:
            said += f" Full lines{when}: {', '.join(outcome.congested) or 'none'}."
    if short := sum(outcome.unserved.values()):
        said += f" Supply is short: {as_amount(short)} {quantity_unit(result.hours)} unserved."
    return said


def at_cost(result: MarkupResult, competitive: NetworkOutcome) -> str:
    paid = f"consumers pay {as_amount(competitive.payment)}"
    return f"At cost: {_prices(result, competitive)}; {paid}.{_grid_state(result, competitive)}"


def summary(result: MarkupResult, record: MarkupRecord, competitive: NetworkOutcome) -> str:
    """Where demand is given up, a change in the payment would understate what consumers lose."""
    more = record.payment - competitive.payment
    paid = f"consumers pay {as_amount(record.payment)}"
    if as_amount(record.consumer_loss) != as_amount(more):
        verb = "lose" if record.consumer_loss >= 0 else "gain"
        paid += f" and {verb} {as_amount(abs(record.consumer_loss))} of their surplus"
    elif not more:
        paid += " (the same)"
    else:
        share = f", {more / competitive.payment:+.1%}" if competitive.payment > 0 else ""
        paid += f" ({as_amount(more, sign=True)}{share})"
    if record.curtailed != competitive.curtailed:
        lost = f"{as_amount(record.curtailed)} {quantity_unit(result.hours)}"
        paid += f"; {lost} of demand bids are not served"
        paid += f", against {as_amount(competitive.curtailed)} at cost"
    return f"{_prices(result, record).capitalize()}; {paid}.{_grid_state(result, record)}"


def losses(record: MarkupRecord, competitive: NetworkOutcome) -> str:
    """Mark-ups can take the rent of a line, and so lower what consumers pay while they do harm."""
    said = f"Welfare loss {as_amount(record.welfare_loss)}"
    if record.congestion_rent or competitive.congestion_rent:
        rents = (as_amount(each.congestion_rent) for each in (record, competitive))
        said += "; congestion rent {}, against {} at cost".format(*rents)
    return f"{said}."


def found(result: MarkupResult) -> str:
    if not result.equilibria:
        return "No pure equilibrium exists" if result.complete else "None found so far"
    noun = "equilibrium profile" if result.profiles else "equilibrium outcome"
    return counted(len(result.equilibria), noun)


def tolerances(of: Mapping[str, float]) -> str:
    return (
        f"The proof holds within the power flow's tolerances: {of['price']:g} in a price, "
        f"{of['quantity']:g} MW, and {of['profit']:g} in a gain."
    )


def deviation(nearest: NearestMarkups) -> str:
    move = nearest.deviation
    old, new = percent(nearest.markups[move.genco]), percent(move.markup)
    gain = as_amount(move.gain)
    return f"{move.genco} would gain {gain} by changing its mark-up from {old} to {new}."


def equilibria(result: MarkupResult, most: int) -> TextTable:
    price = ">Mean price" if result.hours > 1 else ">Price"
    headers = [">#", "Mark-ups", price, ">Consumers pay", ">Consumers lose"]
    rows = []
    for number, record in enumerate(result.equilibria[:most], 1):
        raised = [name for name, markup in record.markups.items() if markup]
        raised.sort(key=lambda name: -record.markups[name])
        markups = listed([f"{name} {percent(record.markups[name])}" for name in raised], 4)
        money = as_amount(record.payment), as_amount(record.consumer_loss)
        rows.append([str(number), markups or "none", span(record), *money])
    return headers, rows


def gencos(
    result: MarkupResult, record: MarkupRecord, competitive: NetworkOutcome, most: int
) -> TextTable:
    """Those that mark up come first, and then those whose profit changes most."""
    gain = {name: profit - competitive.profit[name] for name, profit in record.profit.items()}
    names = sorted(gain, key=lambda name: (name not in record.markups, -record.dispatch[name]))
    names.sort(key=lambda name: (not record.markups.get(name), -abs(gain[name])))
    dispatch = f">Dispatch ({quantity_unit(result.hours)})"
    return ["Genco", ">Mark-up", dispatch, ">Profit", ">Over profit at cost"], [
        [
            name,
            percent(record.markups[name]) if name in record.markups else "price taker",
            as_amount(record.dispatch[name]),
            as_amount(record.profit[name]),
            as_amount(gain[name], sign=True),
        ]
        for name in names[:most]
    ]


def full_lines(
    result: MarkupResult, record: NetworkOutcome, competitive: NetworkOutcome, most: int
) -> TextTable:
    """Each is written the way that its power flows; the widest gap in price comes first."""
    full, before, prices = set(record.congested), set(competitive.congested), record.prices
    lines = [line for line in rules.lines_by_name(result.case) if line.name in full]
    lines.sort(key=lambda line: -abs(prices[line.end] - prices[line.start]))
    rows = []
    for line in lines[:most]:
        flow = record.flows[line.name]
        ends = (line.start, line.end) if flow >= 0 else (line.end, line.start)
        figures = as_amount(abs(flow)), *(nodal(prices[end]) for end in ends)
        rows.append([line.name, " → ".join(ends), *figures, "yes" if line.name in before else "no"])
    flow_header = ">Flow (MW)" if result.hours == 1 else ">Net flow (MWh)"
    at_ends = [">Price at start", ">Price at end"]
    return ["Line", "From → to", flow_header, *at_ends, "Full at cost"], rows
