"""The terminal shows an auction's quantiles, and a page or picture shows its distributions."""

from cpmarket.core.numbers import plain
from cpmarket.core.text import as_amount, as_price, counted, listed, span
from cpmarket.families.finite.report import spread
from cpmarket.models.auction.case import REGRET_TOLERANCE, grouped
from cpmarket.models.auction.plots import chart, merit_chart
from cpmarket.models.auction.result import (
    PERCENTILES,
    AuctionEquilibrium,
    AuctionResult,
    TickAuctionResult,
)
from cpmarket.report.names import shortened
from cpmarket.report.pages import Chart, render
from cpmarket.report.terminal import MOST_ROWS, MOST_ROWS_OF_A_PAGE, Screen, TextTable, completeness

MOST_FIRMS = 20  # in the terminal
MOST_CHARTED = 6
MOST_IN_HEADER = 6  # names of firms
TRY_MIXED = "Without a tick, the search looks for a mixed equilibrium."


def show(result: AuctionResult, screen: Screen) -> None:
    screen.line(_market(result))
    screen.line(_competitive(result), "bold")
    screen.line()
    screen.status(result, _found(result))
    if len(result.equilibria) == 1:
        headers, rows = _firms(result, result.equilibria[0])
        screen.section((headers, rows[:MOST_FIRMS]), of=len(rows))
        screen.line()
    elif result.equilibria:
        screen.section(_overview(result, MOST_ROWS), of=len(result.equilibria))
        screen.line()
    screen.lines(_legend(result), "dim")


def html(result: AuctionResult) -> str:
    merit, charted = None, _charted(result)
    if isinstance(result, TickAuctionResult) and result.equilibria:
        merit, charted = merit_chart(result, MOST_CHARTED), {}
    return render(
        "models/auction/auction.html",
        result=result,
        market=_market(result),
        competitive=_competitive(result),
        found=_found(result),
        status="" if result.case.tick is None else completeness(result),
        overview=_overview(result, MOST_ROWS_OF_A_PAGE),
        legend=_legend(result),
        merit=merit,
        drawn=min(len(result.equilibria), MOST_CHARTED),
        sections=[
            (title, chart(result.case, found), _firms(result, found))
            for title, found in charted.items()
        ],
        demand=[[as_price(plain(level)), _percent(float(p))] for level, p in result.case.levels],
    )


def pictures(result: AuctionResult) -> dict[str, Chart]:
    found = f"{result.case.origin.title}: {_found(result)}."
    if isinstance(result, TickAuctionResult):
        return {"offers": merit_chart(result, MOST_CHARTED).titled("Offers", found)}
    remark = " ".join([found, *result.notes])
    charts = [
        chart(result.case, each, cut=shortened).titled(title, remark)
        for title, each in _charted(result).items()
    ]
    charts = charts or [Chart([], "Price", "").titled(found, " ".join(result.notes))]
    return {f"offers {at + 1}" if at else "offers": each for at, each in enumerate(charts)}


def _charted(result: AuctionResult) -> dict[str, AuctionEquilibrium]:
    shown = spread(len(result.equilibria), MOST_CHARTED)
    return {_title(result, at + 1): result.equilibria[at] for at in shown}


def _market(result: AuctionResult) -> str:
    case = result.case
    demand = span((plain(level) for level, _ in case.levels), as_price)
    tick = "" if case.tick is None else f"tick {as_price(plain(case.tick))}, "
    return (
        f"{case.origin.title}: {counted(case.firms, 'firm')}, demand {demand} MW, "
        f"price cap {as_price(plain(case.price_cap))}, {tick}{case.pricing} pricing"
    )


def _competitive(result: AuctionResult) -> str:
    expected = _figure(result, float(result.case.competitive_price))
    return f"Competitive expected price {expected} (everyone offers at cost)"


def _found(result: AuctionResult) -> str:
    if not result.equilibria:
        if result.complete:
            return "No pure equilibrium exists on this tick"
        if result.closest_regret is None:
            return "No equilibrium found"
        return (
            f"No equilibrium found: the regret came down to {result.closest_regret:.1e}, "
            f"not to {REGRET_TOLERANCE:.0e}"
        )
    kind = result.equilibria[0].kind
    found = counted(len(result.equilibria), f"{kind} equilibrium", f"{kind} equilibria")
    prices = (each.expected_price for each in result.equilibria)
    return f"{found}, expected price {span(prices, lambda price: _figure(result, price))}"


def _title(result: AuctionResult, number: int) -> str:
    if len(result.equilibria) == 1:
        return "The distribution of each firm's offer"
    expected = _figure(result, result.equilibria[number - 1].expected_price)
    return f"Equilibrium {number}: expected price {expected}"


def _legend(result: AuctionResult) -> list[str]:
    if not result.equilibria:
        return [TRY_MIXED] if result.complete else []
    lines = []
    for found in result.equilibria:
        if found.kind == "mixed":
            lines += [
                "Offers are drawn at random: a quarter of them lie at or below the 25% column.",
                f"Regret {found.regret:.1e}: no other price earns a firm more than "
                f"{as_amount(found.regret * result.case.stake)} extra.",
            ]
    kinds = {(firm.cost, firm.capacity) for firm in result.case.gencos}
    each = " of one firm" if result.case.firms > len(kinds) else ""
    return [*lines, f"Profit is the expected profit{each}."]


def _firms(result: AuctionResult, found: AuctionEquilibrium) -> TextTable:
    mixed = found.kind == "mixed"
    offers = [*(f">{percent}%" for percent in PERCENTILES), ">At cap"] if mixed else [">Offer"]
    rows = []
    for group in grouped(result.case, list(found.gencos.values())):
        firm = group.firm
        strategy = found.gencos[firm.name]
        if mixed:
            offer = [*map(_estimate, strategy.percentiles()), _percent(strategy.atom)]
        else:
            offer = [as_price(strategy.quantile(0.5))]
        own = [as_price(plain(firm.capacity)), as_price(plain(firm.cost))]
        rows.append([group.label, *own, *offer, _profit(result, found, firm.name)])
    return ["Genco", ">MW", ">Cost", *offers, ">Profit"], rows


def _overview(result: AuctionResult, most: int) -> TextTable:
    if isinstance(result, TickAuctionResult):
        return _profiles(result, most)
    rows = []
    for number, found in enumerate(result.equilibria[:most], 1):
        raised, profits = [], []
        for group in grouped(result.case, list(found.gencos.values())):
            firm, offer = group.firm, group.offer.quantile(0.5)
            if offer > float(firm.cost):
                raised.append(f"{group.label} at {as_price(offer)}")
            profits.append(f"{group.label}: {_profit(result, found, firm.name)}")
        expected = _estimate(found.expected_price)
        rows.append([str(number), expected, listed(raised, 2) or "nobody", listed(profits)])
    return [">#", ">Expected price", "Offers above cost", "Profit"], rows


def _profiles(result: TickAuctionResult, most: int) -> TextTable:
    """Tabulate every firm's offer, since two profiles may differ in any one."""
    names, rows = [firm.name for firm in result.case.gencos], []
    for at in spread(len(result.equilibria), most):
        found = result.equilibria[at]
        offers = " / ".join(map(as_price, found.offers.values()))
        profits = " / ".join(_profit(result, found, name) for name in names)
        rows.append([f"{at + 1:,}", _figure(result, found.expected_price), offers, profits])
    whose = " / ".join(names) if len(names) <= MOST_IN_HEADER else "in the order of the case"
    return [">#", ">Expected price", f"Offers ({whose})", "Profit"], rows


def _figure(result: AuctionResult, value: float) -> str:
    """On a tick figures are exact, and need no zeros to show how many digits count."""
    return _estimate(value) if result.case.tick is None else as_amount(value)


def _estimate(value: float) -> str:
    """Write about four digits, since the method gets no more right."""
    if value == int(value) or abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:#.4g}".rstrip(".") if abs(value) >= 0.01 else as_amount(value)


def _profit(result: AuctionResult, found: AuctionEquilibrium, name: str) -> str:
    """A profit within the regret is shown as 0, since the method cannot tell it from none."""
    value, noise = found.gencos[name].profit, found.regret * result.case.stake
    return _figure(result, value if value > noise else 0)


def _percent(share: float) -> str:
    return f"{share:.1%}".replace(".0%", "%")
