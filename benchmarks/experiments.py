"""The experiments of Hase and Shinomiya (2016): efficiency and payoff rates in random networks."""

from itertools import product
from statistics import fmean, pstdev

import cpmarket
from benchmarks.record import plot, publish, table
from benchmarks.trading_markets import PATTERNS, PROBABILITIES, SIZES, draw
from cpmarket.families.bilateral.game.model import optimum
from cpmarket.models.trading.game.network import TradeNetwork
from cpmarket.models.trading.game.offers import best_offers
from cpmarket.report.pages import COLOURS
from cpmarket.search.run import Run

DRAWS = 20  # in each cell; the paper has 100
GROUPS = {"Utility": "PU", "Retailers": "R", "IPPs": "IPP", "Consumers": "C"}  # by names' start


def participants(rates):
    """Payoff rates in percent, with each plant and its trader as one firm."""
    firms = dict.fromkeys((name.removesuffix("g") for name in rates), 0)
    for name, rate in rates.items():
        firms[name.removesuffix("g")] += 100 * rate
    return firms


def outcome(case):
    """Percentages, for the first trade set that the search proves best."""
    result = cpmarket.solve(case, limit=1)
    rates = participants(result.equilibria[0].payoff_rates)
    return {
        "efficiency": 100 * result.efficiency,
        **{
            group: sum(rate for name, rate in rates.items() if name.startswith(prefix))
            for group, prefix in GROUPS.items()
        },
        "deviation": pstdev(rates.values()),
    }


def efficiency_with_blind_ties(case):
    """Each trader makes the first of its best offers that we find, whatever welfare would like."""
    run = Run()
    market = TradeNetwork(cpmarket.load(case), run)
    offered = [route for offer in best_offers(run, market) for route in offer.best]
    welfare = market.scaled.welfare
    reached, greatest = (optimum(run, welfare, routes) for routes in (offered, market.linked))
    return 100 * welfare.surplus(reached) / welfare.surplus(greatest)


def draws(size, pattern, probability):
    return [draw(size, pattern, probability, seed) for seed in range(DRAWS)]


def cell(outcomes):
    means = {figure: fmean(each[figure] for each in outcomes) for figure in outcomes[0]}
    return means | {"worst": min(each["efficiency"] for each in outcomes)}


def label(size):
    return f"{size[0]} × {size[1]}"


def over(cells, figure, size, patterns=PATTERNS, probabilities=PROBABILITIES):
    return [cells[size, k, p][figure] for k, p in product(patterns, probabilities)]


def efficiency_table(cells):
    rows = []
    for size in SIZES:
        means = over(cells, "efficiency", size)
        figures = fmean(means), min(means), min(over(cells, "worst", size))
        rows.append([label(size), *(f"{figure:.1f}" for figure in figures)])
    return table(["Sellers × buyers", "Mean", "Lowest cell", "Lowest network"], rows)


def deviation_table(cells):
    rows = []
    for size in SIZES:
        curves = [over(cells, "deviation", size, [pattern]) for pattern in PATTERNS]
        swing = fmean(max(curve) - min(curve) for curve in curves)
        rows.append([label(size), *(f"{fmean(curve):.1f}" for curve in curves), f"{swing:.1f}"])
    return table(["Sellers × buyers", *(f"Pattern {k}" for k in PATTERNS), "Swing"], rows)


def ties_table(cells):
    rows, size = [], SIZES[0]
    for p in (0.1, 0.5, 1):
        blind = [fmean(map(efficiency_with_blind_ties, draws(size, k, p))) for k in PATTERNS]
        ours = over(cells, "efficiency", size, probabilities=[p])
        rows.append([p, *(f"{a:.1f} ({b:.1f})" for a, b in zip(blind, ours, strict=True))])
    return table(["Link probability", *(f"Pattern {k}" for k in PATTERNS)], rows)


def plot_patterns(cells, figure, title):
    layout = {"size": (9, 5.4), "nrows": 2, "ncols": 3, "sharex": True, "sharey": True}
    with plot(f"experiments-{figure}", **layout) as panels:
        for size, axes in zip(SIZES, panels.flat, strict=True):
            for k, colour, marker in zip(PATTERNS, COLOURS, "os^Dv", strict=False):
                means = over(cells, figure, size, [k])
                axes.plot(PROBABILITIES, means, c=colour, marker=marker, ms=4, label=f"Pattern {k}")
            axes.set_title(f"{size[0]} sellers, {size[1]} buyers")
            axes.grid(alpha=0.3)
        axes.figure.supylabel(title, size="medium")
        panels[1, 1].set_xlabel("Probability of a link from a retailer to a buyer")
        panels[0, 2].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def plot_rates(cells):
    with plot("experiments-shares", size=(9, 3.4), ncols=len(PATTERNS), sharey=True) as panels:
        for pattern, axes in zip(PATTERNS, panels, strict=True):
            rates = [over(cells, group, SIZES[0], [pattern]) for group in GROUPS]
            axes.stackplot(PROBABILITIES, rates, labels=GROUPS, colors=COLOURS)
            axes.set(title=f"Pattern {pattern}", xlim=(0.1, 1), ylim=(0, 100), xticks=[0.1, 0.5, 1])
        panels[0].set_ylabel("Payoff rate, %")
        panels[2].set_xlabel("Probability of a link from a retailer to a buyer")
        panels[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, reverse=True)


def record(cells):
    publish("experiments-efficiency", efficiency_table(cells))
    publish("experiments-deviation", deviation_table(cells))
    publish("experiments-ties", ties_table(cells))
    plot_patterns(cells, "efficiency", "Efficiency, %")
    plot_patterns(cells, "deviation", "Standard deviation of payoff rates, points")
    plot_rates(cells)


def main():
    cells = {}
    for size in SIZES:
        print(label(size), flush=True)
        for k, p in product(PATTERNS, PROBABILITIES):
            cells[size, k, p] = cell([outcome(case) for case in draws(size, k, p)])
    record(cells)
