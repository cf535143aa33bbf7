"""The sentences that every study's finding has: what it rests on, and what limits it."""

from collections.abc import Iterator

from cpmarket.analysis.study.harm import HarmParts
from cpmarket.analysis.study.report import words
from cpmarket.analysis.study.result import Study, Tables
from cpmarket.analysis.study.screens import RsiScreen
from cpmarket.analysis.study.summary import compared, features_of, same_demand
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.text import amount, counted, listed, price
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours
from cpmarket.models.zones.scope import scope_of

FEW_HOURS = 0.05  # of all hours: a warning if they make half of the extra cost
LARGE_PART = 0.2  # of the extra cost: a warning if it needs prices that were never observed
MOST_NAMED = 4
PART_HEADERS = (">In equilibria", ">Hours", ">At unilateral prices", ">Hours")  # of `HarmParts`


def heading(case: PoolCase, hours: Hours) -> str:
    """Return a finding's first line: the case, and the hours that the finding covers."""
    length = float(hours.weights.sum())
    if hours.labels == ("1",) and length == 1 and not hours.left_out:
        return f"{case.origin.title}: one hour."
    covered = f"{words.hours(length)}, {words.between(hours.labels[0], hours.labels[-1])}"
    if count := len(hours.left_out):
        covered += f"; {counted(count, 'step')} left out for a missing value"
    return f"{case.origin.title}: {covered}."


def paying(case: PoolCase) -> str:
    """Return the words for the cost to consumers. With bids, a part of it is never paid."""
    return "what consumers could pay" + " or forgo" * bool(case.bids)


def extra(case: PoolCase, money: str) -> str:
    """Return the verb and the object with which consumers bear an extra cost."""
    return f"lose {money}" if case.bids else f"pay {money} more"


def harm_parts(parts: HarmParts, currency: str | None) -> str:
    """Say how much of a harm on zones is in equilibria, and how much at unilateral prices."""
    found, hours, unilateral, others = parts
    if not others:
        return "That compares the dearest equilibria, as both sides have one in every hour."
    if not hours:
        return (
            "That compares unilateral prices, as in no hour was an equilibrium found on both sides."
        )
    return (
        f"That is {words.large(found, unit=currency)} between the dearest equilibria, in the "
        f"{words.hours(hours)} in which both sides have one, and "
        f"{words.large(unilateral, unit=currency)} between unilateral prices, in the other "
        f"{amount(others)}."
    )


def searched(*cases: PoolCase) -> Iterator[str]:
    """Say among which profiles the equilibria were sought, unless that is all of them."""
    for scope in dict.fromkeys(filter(None, map(scope_of, cases))):
        yield f"With contracts, equilibria were sought only among {scope}. Others can exist."


def per_mwh(tables: Tables) -> str:
    currency = tables.case.origin.currency
    return f" {currency}/MWh" if currency else ""


def how_often(study: Study) -> str:
    t = study.totals
    raised, capped = t.hours_with_markup, t.hours_raised_to_cap
    often = f"{amount(raised)} of {words.hours(t.hours)} ({words.percent(raised / t.hours)})"
    often += f", by more than 10% in {amount(t.hours_with_markup_above_10_percent)} of them"
    if capped:
        often += f", and to the cap of {price(float(study.case.price_cap))} in {amount(capped)}"
    return often


def rests_on(study: Study) -> str:
    t = study.totals
    which = "over the zones, by demand" if study.case.network else "in the highest equilibria"
    median = f"The median mark-up is {words.mean(t.median_markup)} ({which})"
    if not t.hours_raised_to_cap or t.extra_cost_share_at_cap is None:
        return f"{median}, and none of the extra cost comes from prices at the cap."
    share = words.percent(t.extra_cost_share_at_cap)
    return f"{median}, and prices at the cap make {share} of the extra cost."


def screens(study: Study) -> str:
    screen = study.figures.screen
    pivotal = listed(screen.often_pivotal, MOST_NAMED)
    tight = listed([g for g in screen.often_tight if g not in screen.often_pivotal], MOST_NAMED)
    parts = [f"below 1 in at least 5% of the hours for {pivotal}"] * bool(pivotal)
    parts += [f"below 1.1 in more than 5% of the hours for {tight}"] * bool(tight)
    found = f"RSI is {', and '.join(parts)}" if parts else "no Genco's RSI is often below 1.1"
    verdict = "The Bundeskartellamt's thresholds are for a year, so this period decides nothing"
    if screen.full_year:
        marks = ["presumed dominance"] * bool(pivotal) + ["a sign of market power"] * bool(tight)
        verdict = (
            f"By the Bundeskartellamt's thresholds that is {', or '.join(marks) or 'no concern'}, "
            "but that authority works out RSI in another way"
        )
    return f"Without contracts, {found}. {verdict}."


def screen_cell(screen: RsiScreen, genco: str, strategic: bool) -> str:
    if genco in screen.often_pivotal:
        return "dominance presumed" if screen.full_year else "often below 1"
    if genco in screen.often_tight:
        return "market power indicated" if screen.full_year else "often below 1.1"
    return "not flagged" if strategic else "price taker"


def observed(study: Study, highest: str) -> Iterator[str]:
    """Of the unchanged market, since that is the one whose prices were paid."""
    if fit := study.scenarios[BASELINE].fit:
        whose = "the" if study.name == BASELINE else "the unchanged market's"
        yield (
            f"Observed prices average {words.mean(fit.mean)}. Hour by hour, {whose} competitive "
            f"price misses them by {words.mean(fit.mae_competitive)} on average, and {highest} by "
            f"{words.mean(fit.mae_max)}."
        )


def comparisons(study: Study, highest: str) -> Iterator[str]:
    """The exhibit of a merger has its own comparison."""
    if (name := study.variant.shown_against) and name != study.variant.unmerged:
        ours, theirs = study.totals, study.scenarios[name].totals
        other = "the unchanged market" if name == BASELINE else f"the scenario “{name}”"
        yield (
            f"Against {other}, the mean competitive price changes by "
            f"{ours.mean_competitive_price - theirs.mean_competitive_price:+,.2f}, and the mean of "
            f"{highest} by {ours.mean_highest_price - theirs.mean_highest_price:+,.2f}."
        )
        before, currency = study.scenarios[name], study.case.origin.currency
        if same_demand(before, study):
            comparison = compared(before, study)
            change = "+" * (comparison.harm > 0) + words.large(comparison.harm, unit=currency)
            yield f"{paying(study.case).capitalize()} changes by {change}."
            if study.case.network or before.case.network:
                yield harm_parts(comparison.parts, currency)


def warnings(study: Study) -> Iterator[str]:
    t = study.totals
    if (few := t.hours_with_half_of_extra_cost) and few <= FEW_HOURS * t.hours:
        yield (
            f"Half of the extra cost comes from {words.hours(few)} "
            f"({words.percent(few / t.hours)} of all), so the sums and means hang on how well the "
            "case describes that small part."
        )
    yield from _doubts(study.scenarios[BASELINE], study.name != BASELINE)
    short = {name: each.totals.unserved_energy for name, each in study.scenarios.items()}
    if len(short) == 1 and t.unserved_energy:
        yield f"Supply falls short of demand by {words.energy(t.unserved_energy)}."
    elif named := [f"{words.energy(mwh)} in “{name}”" for name, mwh in short.items() if mwh]:
        yield (
            f"Demand goes unserved: {', '.join(named)}. Prices and extra costs leave that loss "
            "out, so they make such a scenario look better than it is."
        )


def _doubts(baseline: Tables, changed: bool) -> Iterator[str]:
    """What the observed prices say against the finding for the unchanged market."""
    fit, market, whole = baseline.fit, baseline.figures.market, baseline.totals.extra_cost
    if fit is None or whole <= 0:
        return
    there = " of the unchanged market" if changed else ""
    markup = market.highest - market.competitive
    unseen = (market.highest > fit.highest) & (markup > 0)
    if (part := market.total((unseen * market.loss).sum(1))) >= LARGE_PART * whole:
        yield (
            f"The highest observed price is {price(fit.highest)}. Prices above it, in "
            f"{words.hours(market.total(unseen.any(1)))}, make {words.percent(part / whole)} of "
            f"the extra cost{there}."
        )
    if 0 < (mean := fit.mean_max - fit.mean_competitive) < min(fit.mae_competitive, fit.mae_max):
        yield (
            f"The mean mark-up{there}, {words.mean(mean)}, is smaller than the model's miss of "
            "the observed prices. They cannot show whether it was in fact charged."
        )


def left_out(case: PoolCase) -> str:
    features = features_of(case)
    has, lacks = (", ".join(f for f in features if features[f] == there) for there in (True, False))
    return (
        f"The case has: {has}. It leaves out: {lacks}." if has else f"The case leaves out: {lacks}."
    )
