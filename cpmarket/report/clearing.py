"""This module shows one clearing of a market in the terminal and as a page."""

from cpmarket.core.clearing import Clearing, ComparedClearing
from cpmarket.core.text import as_amount, as_price
from cpmarket.report.market_page import Drawn, MeritChart, offer_curves
from cpmarket.report.pages import Chart, render
from cpmarket.report.terminal import MOST_ROWS, MOST_ROWS_OF_A_PAGE, Screen, TextTable


def show(clearing: Clearing, screen: Screen) -> None:
    served = as_amount(sum(clearing.dispatch.values()))
    screen.line(f"Price {as_price(clearing.price)}", "bold")
    screen.line(f"{served} MW served; consumers pay {as_amount(clearing.payment)}.")
    if clearing.excess_cost or clearing.lost_welfare:
        excess, lost = as_amount(clearing.excess_cost), as_amount(clearing.lost_welfare)
        screen.line(f"Against offers at cost: excess cost {excess}, lost welfare {lost}.")
    if clearing.curtailed:
        screen.line(f"{as_amount(clearing.curtailed)} MW of demand bids are not served.")
    if clearing.unserved:
        screen.line(f"Supply is short: {as_amount(clearing.unserved)} MW unserved.", "yellow")
    screen.section(_gencos(clearing, MOST_ROWS), of=len(clearing.dispatch))


def pictures(compared: ComparedClearing) -> dict[str, Chart]:
    observed, at_cost, shown = compared.observed, compared.at_cost, _beside_cost(compared)
    drawn = [Drawn(name, its.price, its.profit, its.curve) for name, its in shown.items()]
    cap = float(observed.case.price_cap)
    chart = offer_curves(MeritChart(observed.volume, cap, at_cost.price, at_cost.curve, drawn))
    return {"offers": chart.titled(f"Offers and prices: {observed.case.origin.title}")}


def _beside_cost(compared: ComparedClearing) -> dict[str, Clearing]:
    observed, at_cost, nearest, _ = compared
    others = {
        "Equilibrium": nearest,
        "Observed": observed if observed.curve != at_cost.curve else None,
    }
    return {name: its for name, its in others.items() if its is not None}


def html(compared: ComparedClearing) -> str:
    observed, at_cost, nearest, complete = compared
    rows = [
        {
            "Offers": name,
            ">Price": as_price(its.price),
            ">Consumers pay": as_amount(its.payment),
            ">Excess cost": as_amount(its.excess_cost),
            ">Lost welfare": as_amount(its.lost_welfare),
            ">Unserved (MW)": as_amount(its.unserved),
            ">Output gap (MW)": as_amount(sum(its.output_gap.values())),
        }
        for name, its in ({"At cost": at_cost} | _beside_cost(compared)).items()
    ]
    return render(
        "clearing.html",
        origin=observed.case.origin,
        compared=(list(rows[0]), [row.values() for row in rows]),
        chart=pictures(compared)["offers"],
        gencos=_gencos(observed, MOST_ROWS_OF_A_PAGE),
        found=nearest is not None,
        complete=complete,
        notes=observed.notes,
    )


def _gencos(clearing: Clearing, most: int) -> TextTable:
    """Tabulate the Gencos. Of many, take those that hold back most, and then the largest."""
    names, gap = list(clearing.dispatch), clearing.output_gap
    if len(names) > most:
        names = sorted(names, key=lambda name: (-gap[name], -clearing.dispatch[name]))[:most]
    columns = {">Dispatch (MW)": clearing.dispatch, ">Profit": clearing.profit}
    columns |= {">Output gap (MW)": gap} if any(gap.values()) else {}
    return ["Genco", *columns], [
        [name, *(as_amount(by[name]) for by in columns.values())] for name in names
    ]
