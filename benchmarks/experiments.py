"""The experiments of Hase and Shinomiya (2016): efficiency and payoff shares in random networks."""

import tomllib
from random import Random
from statistics import fmean, pstdev

import cpmarket
from benchmarks.measure import ROOT
from benchmarks.record import plot, publish, table
from cpmarket.report.pages import COLOURS

PATTERNS = {1: (3, 1), 2: (6, 2), 3: (13, 6), 4: (27, 18), 5: (38, 31)}  # (IPP, retailer)
PROBABILITIES = [tenths / 10 for tenths in range(1, 11)]
DRAWS = 100
FIRMS = ("PU", "R1", "R2", "IPP1", "IPP2")


def paper_case():
    return tomllib.loads((ROOT / "instances" / "trading.toml").read_text("utf-8"))


def draw(pattern, probability, seed):
    """The paper's agents, with each link from a retailer to a buyer drawn at random."""
    case = paper_case()
    ipp, retailer = PATTERNS[pattern]
    for seller in case["sellers"]:
        if seller["name"] != "PUg":
            seller["capacity"] = ipp if seller["name"].startswith("IPP") else retailer
    random = Random(seed)
    for trader in case["traders"]:
        if trader["name"] != "PU":
            trader["buyers"] = [b["name"] for b in case["buyers"] if random.random() < probability]
    return case | {"mu": "1/4", "objective": "two_stage"}


def outcome(case):
    """Percentages, for the first trade set that the search proves best."""
    result = cpmarket.solve(case, limit=1)
    payoffs = result.equilibria[0].payoffs
    shares = {firm: 100 * payoffs[firm] / result.welfare for firm in FIRMS}
    return {
        "efficiency": 100 * result.efficiency,
        **shares,
        "buyers": 100 * sum(payoffs[b.name] for b in result.case.buyers) / result.welfare,
        "deviation": pstdev(shares.values()),
    }


def cell(
    pattern,
    probability,
):
    outcomes = [outcome(draw(pattern, probability, seed)) for seed in range(DRAWS)]
    means = {figure: fmean(each[figure] for each in outcomes) for figure in outcomes[0]}
    return means | {"worst": min(each["efficiency"] for each in outcomes)}


def by_probability(cells, figure):
    rows = ([p, *(f"{cells[k, p][figure]:.1f}" for k in PATTERNS)] for p in PROBABILITIES)
    return table(["Link probability", *(f"Pattern {k}" for k in PATTERNS)], rows)


def at_one_half(cells):
    figures = ("efficiency", "worst", *FIRMS, "buyers", "deviation")
    rows = ([k, *(f"{cells[k, 0.5][figure]:.1f}" for figure in figures)] for k in PATTERNS)
    return table(["Pattern", "Efficiency", "Worst draw", *FIRMS, "Buyers", "Deviation"], rows)


def plot_patterns(cells, figure, label):
    with plot(f"experiments-{figure}") as axes:
        for pattern, colour, marker in zip(PATTERNS, COLOURS, "os^Dv", strict=False):
            means = [cells[pattern, p][figure] for p in PROBABILITIES]
            axes.plot(PROBABILITIES, means, color=colour, marker=marker, label=f"Pattern {pattern}")
        axes.set(xlabel="Probability of a link from a retailer to a buyer", ylabel=label)
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def plot_shares(cells):
    parties = (*FIRMS, "buyers")
    with plot("experiments-shares", size=(9, 3.4), ncols=len(PATTERNS), sharey=True) as panels:
        for pattern, axes in zip(PATTERNS, panels, strict=True):
            shares = [[cells[pattern, p][party] for p in PROBABILITIES] for party in parties]
            axes.stackplot(PROBABILITIES, shares, labels=parties, colors=COLOURS)
            axes.set(title=f"Pattern {pattern}", xlim=(0.1, 1), ylim=(0, 100), xticks=[0.1, 0.5, 1])
        panels[0].set_ylabel("Share of welfare, %")
        panels[2].set_xlabel("Probability of a link from a retailer to a buyer")
        panels[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, reverse=True)


def main():
    cells = {}
    for pattern in PATTERNS:
        print(f"pattern {pattern} of {len(PATTERNS)}", flush=True)
        cells |= {(pattern, p): cell(pattern, p) for p in PROBABILITIES}
    publish("experiments-efficiency", by_probability(cells, "efficiency"))
    publish("experiments-shares", at_one_half(cells))
    publish("experiments-deviation", by_probability(cells, "deviation"))
    plot_patterns(cells, "efficiency", "Efficiency, %")
    plot_patterns(cells, "deviation", "Standard deviation of the firms' shares, points")
    plot_shares(cells)
