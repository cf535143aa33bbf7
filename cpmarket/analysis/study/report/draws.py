"""A study with draws opens with their range, which is worded, listed and drawn here."""

from collections.abc import Callable, Iterator

import numpy as np

from cpmarket.analysis.study.accounts import Party
from cpmarket.analysis.study.draws.plan import Plan
from cpmarket.analysis.study.draws.spread import ScenarioDraws
from cpmarket.analysis.study.report import finding, gains, words
from cpmarket.analysis.study.result import ScenarioResult, Study
from cpmarket.core.numbers import plain
from cpmarket.core.text import as_amount, counted
from cpmarket.report.pages import Chart, label
from cpmarket.report.terminal import TextTable
from cpmarket.report.traces import line

FEW_DRAWS = 50  # With fewer, a report warns that the ends of the range hang on a draw or two.
MOST_TOLD = 3  # With more mergers among the scenarios, their odds are only in the table.
AS_GIVEN = "The case as given, without draws"


def sentences(study: Study) -> Iterator[str]:
    """Give the range of the scenario that was asked for, and the odds of each merger's harm."""
    drawn, unit = _drawn(study), study.case.origin.currency
    assert study.plan is not None
    if study.variant.unmerged:
        yield _odds("The merger" + (" with its remedy" if study.variant.unremedied else ""), study)
    if "owner_gain_at_cost" in drawn.figures:
        yield _owners_gain(study)
    highest, competitive = map(drawn.spread, ("mean_highest_price", "mean_competitive_price"))
    yield (
        f"In 90% of {counted(drawn.finished, 'draw')}, the {finding.highest_price(study)} "
        f"averages {words.band(highest.p5, highest.p95)}{finding.per_mwh(study)}"
        f"{' after the merger' if study.variant.unmerged else ''}, and the competitive price "
        f"{words.band(competitive.p5, competitive.p95)}. The case as given has "
        f"{words.mean(study.totals.mean_highest_price)} and "
        f"{words.mean(study.totals.mean_competitive_price)}."
    )
    extra = drawn.spread("extra_cost")
    loss = finding.extra(study.case, words.large(extra.p5, extra.p95, unit=unit))
    yield f"By all market power, against offers at cost, consumers would {loss}, before contracts."
    mergers = [each for each in study.scenarios.values() if each.variant.unmerged]
    if not study.variant.unmerged and len(mergers) <= MOST_TOLD:
        yield from (_odds(f"The scenario “{each.name}”", each) for each in mergers)
    if any(each.has_unilateral for each in mergers):
        yield (
            "A harm compares the dearest pure equilibria in the hours in which both sides have "
            "one, and unilateral prices in the others."
        )
    yield f"Drawn at random: {_what_varies(study, study.plan)}. The range covers nothing else."


def _odds(subject: str, result: ScenarioResult) -> str:
    drawn = _drawn(result)
    harm = drawn.spread("merger_harm")
    return (
        f"{subject} does harm in {words.percent(drawn.with_harm / drawn.finished)} of the draws "
        f"({drawn.with_harm:,} of {drawn.finished:,}). The harm is the rise in "
        f"{finding.paying(result.case)}, and in 90% of all draws it is "
        f"{words.large(harm.p5, harm.p95, unit=result.case.origin.currency)}. In the case as "
        f"given it is {words.large(result.summary['merger_harm'])}."
    )


def _owners_gain(study: Study) -> str:
    spreads = map(_drawn(study).spread, ("owner_gain_at_cost", "owner_gain_strategic"))
    unit = study.case.origin.currency
    at_cost, strategic = (words.large(each.p5, each.p95, unit=unit) for each in spreads)
    hours = ", in the hours with a pure equilibrium on both sides" if study.has_unilateral else ""
    return (
        f"In 90% of the draws, the change in the account of "
        f"{' with '.join(dict.fromkeys(study.variant.investors))} is {at_cost} at cost, and "
        f"{strategic} with market power{hours}. That is before any annual cost."
    )


def _what_varies(study: Study, plan: Plan) -> str:
    parts = [f"{each.label} from {plain(each.low)} to {plain(each.high)}" for each in plan.vary]
    rates = []
    if plan.outage_rate:
        rates.append(f"of strategic units for {plain(100 * plan.outage_rate)}% of the time")
    if any(block.outage_rate for each in study.scenarios.values() for block in each.case.blocks):
        rates.append("at the units' own rates")
    if rates:
        spells = words.hours(float(plan.outage_hours))
        parts.insert(0, f"outages {' or '.join(rates)}, in spells of {spells} on average")
    return "; ".join(parts)


def warnings(study: Study) -> Iterator[str]:
    if study.case.origin.caveat:
        yield study.case.origin.caveat
    plants = (block for genco in study.case.gencos if genco.strategic for block in genco.blocks)
    varies = any(block.unit in study.market.hours.availability for block in plants)
    if study.plan and study.plan.outage_rate and varies:
        yield (
            "Drawn outages come on top of the case's table of availability. If that has real "
            "outages already, they count twice."
        )
    if (count := _drawn(study).finished) < FEW_DRAWS:
        yield f"With only {counted(count, 'draw')}, the range and any odds are rough."


def tables(study: Study) -> list[TextTable]:
    return [_figures(study), _scenarios(study)] if len(study.scenarios) > 1 else [_figures(study)]


def _figures(study: Study) -> TextTable:
    """List each figure of the scenario that was asked for, as given and over the draws."""
    rows: dict[str, tuple[str, Callable[[float], str]]] = {
        "mean_competitive_price": ("Competitive price", words.mean),
        "mean_highest_price": (finding.highest_price(study).capitalize(), words.mean),
        "hours_raised_to_cap": ("Hours at the cap", as_amount),
        "extra_cost": ("Extra cost", words.large),
        "merger_harm": ("Merger's harm", words.large),
        "owner_gain_at_cost": ("Owner's gain at cost", words.large),
        "owner_gain_strategic": ("Owner's gain with market power", words.large),
    }
    drawn, given = _drawn(study), vars(study.totals) | study.summary
    if "owner_gain_at_cost" in drawn.figures:
        change = gains.common_change(study)
        owners = {Party(name, "genco") for name in study.variant.investors}
        given["owner_gain_at_cost"] = change.at_cost.sum_of(owners)
        given["owner_gain_strategic"] = change.strategic.sum_of(owners)
    return ["Over the draws", ">As given", ">Mean", ">5%", ">50%", ">95%"], [
        [title, *map(worded, (given[figure], *drawn.spread(figure)))]
        for figure, (title, worded) in rows.items()
        if figure in drawn.figures
    ]


def _scenarios(study: Study) -> TextTable:
    """List the range from 5% to 95% of each scenario's price and harm, and the odds of harm."""
    headers = ["In 90% of the draws", f">{finding.highest_price(study).capitalize()}"]
    headers += [">Merger's harm", ">Odds of harm"]
    rows = []
    for name, result in study.scenarios.items():
        drawn = _drawn(result)
        price, of_merger = drawn.spread("mean_highest_price"), ["", ""]
        if result.variant.unmerged:
            harm, odds = drawn.spread("merger_harm"), drawn.with_harm / drawn.finished
            of_merger = [words.large(harm.p5, harm.p95), words.percent(odds)]
        rows.append([name, words.band(price.p5, price.p95), *of_merger])
    shown = len(headers) if any(row[-1] for row in rows) else 2
    return headers[:shown], [row[:shown] for row in rows]


def chart(study: Study) -> Chart:
    """Draw each draw's gain, harm or else mean price, in rising order, by scenario."""
    figure, title = "mean_highest_price", f"Mean {finding.highest_price(study)}"
    if "owner_gain_strategic" in _drawn(study).figures:
        figure, title = "owner_gain_strategic", "Owner's gain with market power"
    elif study.variant.unmerged:
        figure, title = "merger_harm", "Merger's harm"
    every = {name: _drawn(result).figures for name, result in study.scenarios.items()}
    edges = np.linspace(0, 100, _drawn(study).finished + 1).round(3).repeat(2)[1:-1].tolist()
    traces = [
        line(label(name), edges, np.sort(figures[figure]).repeat(2).tolist())
        for name, figures in every.items()
        if figure in figures
    ]
    return Chart(traces, "Share of draws with at most this much (%)", title, {"height": 320})


def _drawn(result: ScenarioResult) -> ScenarioDraws:
    assert result.drawn is not None
    return result.drawn
