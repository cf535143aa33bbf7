"""These sentences say what a finding rests on, and what limits it."""

from collections.abc import Iterator

from cpmarket.analysis.study.gencos import RsiScreen
from cpmarket.analysis.study.harm import HarmParts
from cpmarket.analysis.study.report import gains, words
from cpmarket.analysis.study.result import ScenarioResult, Study, compared, same_demand
from cpmarket.analysis.study.summary import features_of
from cpmarket.analysis.study.totals import Totals
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.text import as_amount, as_price, between, counted, listed
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours

FEW_HOURS = 0.05  # A report warns if this share of the hours makes half of the extra cost.
LARGE_PART = 0.2  # It warns if this share of the extra cost needs prices that were never observed.
MOST_NAMED = 4  # A sentence names this many Gencos, and counts the others.
PART_HEADERS = (">In equilibria", ">Hours", ">At unilateral prices", ">Hours")
CAVEAT = (
    "These are prices that Gencos could bring about in a one-shot game. They are not a forecast, "
    "and not proof of abuse."
)


def heading(case: PoolCase, hours: Hours) -> str:
    """Return a finding's first line: the case, and the hours that the finding covers."""
    length = float(hours.weights.sum())
    if hours.labels == ("1",) and length == 1 and not hours.left_out:
        return f"{case.origin.title}: one hour."
    covered = f"{words.hours(length)}, {between(hours.labels[0], hours.labels[-1])}"
    if count := len(hours.left_out):
        covered += f"; {counted(count, 'step')} left out for a missing value"
    return f"{case.origin.title}: {covered}."


def unfinished(study: Study) -> str:
    """Say what an interrupted study covers."""
    if study.totals.steps < len(study.variant.hours):
        return "these are the first hours only"
    done = study.drawn.finished if study.drawn else 0
    if study.plan and done < study.plan.count:
        return f"{done:,} of {study.plan.count:,} draws are done"
    return "some hours are not yet searched for mixed equilibria"


def paying(case: PoolCase) -> str:
    """Return the words for the cost to consumers. With bids, a part of it is never paid."""
    return "what consumers could pay or forgo" if case.bids else "what consumers could pay"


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
        f"{as_amount(others)}."
    )


def searched(*scopes: str | None) -> Iterator[str]:
    """Say among which profiles the equilibria were sought, unless that is all of them."""
    for scope in dict.fromkeys(filter(None, scopes)):
        yield f"With contracts, equilibria were sought only among {scope}. Others can exist."


def per_mwh(result: ScenarioResult) -> str:
    currency = result.case.origin.currency
    return f" {currency}/MWh" if currency else ""


def highest_price(result: ScenarioResult) -> str:
    """Return the name of the price by which a scenario's market power is measured."""
    return "unilateral price" if result.has_unilateral else "highest equilibrium"


def equilibrium_band(totals: Totals) -> str:
    """Word the mean prices of the lowest and the highest equilibria, which must exist."""
    assert totals.mean_min_price is not None
    assert totals.mean_max_price is not None
    return words.band(totals.mean_min_price, totals.mean_max_price)


def screens(study: Study) -> str:
    screen, parts, marks = study.screen, [], []
    if screen.often_pivotal:
        pivotal = listed(screen.often_pivotal, MOST_NAMED)
        parts.append(f"below 1 in at least 5% of the hours for {pivotal}")
        marks.append("presumed dominance")
    if tight := [genco for genco in screen.often_tight if genco not in screen.often_pivotal]:
        parts.append(f"below 1.1 in more than 5% of the hours for {listed(tight, MOST_NAMED)}")
        marks.append("a sign of market power")
    found = f"RSI is {', and '.join(parts)}" if parts else "no Genco's RSI is often below 1.1"
    verdict = "The Bundeskartellamt's thresholds are for a year, so this period decides nothing"
    if screen.full_year:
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


def observed(study: Study) -> Iterator[str]:
    """Set observed prices against the unchanged market, since that is where they were paid."""
    if fit := study.scenarios[BASELINE].fit:
        whose = "the" if study.name == BASELINE else "the unchanged market's"
        yield (
            f"Observed prices average {words.mean(fit.mean)}. Hour by hour, {whose} competitive "
            f"price misses them by {words.mean(fit.mae_competitive)} on average, and the "
            f"{highest_price(study)} by {words.mean(fit.mae_highest)}."
        )


def comparisons(study: Study) -> Iterator[str]:
    """Compare the study with another scenario, unless a merger's exhibit does that."""
    name = study.variant.shown_against
    if name is None or name == study.variant.unmerged:
        return
    before, currency = study.scenarios[name], study.case.origin.currency
    ours, theirs = study.totals, before.totals
    yield (
        f"Against {gains.called(name)}, the mean competitive price changes by "
        f"{ours.mean_competitive_price - theirs.mean_competitive_price:+,.2f}, and the mean of the "
        f"{highest_price(study)} by {ours.mean_highest_price - theirs.mean_highest_price:+,.2f}."
    )
    if same_demand(before, study):
        comparison = compared(before, study)
        yield (
            f"{paying(study.case).capitalize()} changes by "
            f"{words.signed(comparison.harm, currency)}, before contracts. That is no measure of "
            "welfare, since others lose or gain on the other side of it."
        )
        if study.has_unilateral or before.has_unilateral:
            yield harm_parts(comparison.parts, currency)


def premises(study: Study) -> Iterator[str]:
    """Warn where the case itself is in doubt, and with it every figure."""
    if study.case.origin.caveat and not study.drawn:  # Draws come first, and have it with them.
        yield study.case.origin.caveat
    if study.case.offers is not None:
        yield (
            "A study does not read the case's observed offers. It plays the game with all "
            "available capacity, so its prices are not those of an audit."
        )
    if first := next((each for each in study.scenarios.values() if each.oversold), None):
        where = "" if first.name == study.name else f"In {gains.called(first.name)}, "
        yield (
            f"{where}{listed(list(first.oversold), MOST_NAMED)} sold more forward than "
            f"{'it' if len(first.oversold) == 1 else 'they'} would produce at cost, in over a "
            "tenth of the hours. Such a Genco gains from a low price, so market power and a "
            "merger's harm may look too small. To state contracts as a share of output, use cover."
        )
    baseline = study.scenarios[BASELINE]
    if study.contracts_probably_missing and baseline.fit:
        yield (
            f"The case has no contracts, and {'' if study.name == BASELINE else 'unchanged '}its "
            f"price reaches the cap in {words.hours(baseline.totals.hours_raised_to_cap)}, while "
            f"observed prices never pass {as_price(baseline.fit.highest)}. So contracts are "
            "probably missing; state them as cover."
        )


def warnings(study: Study) -> Iterator[str]:
    totals = study.totals
    few = totals.hours_with_half_of_extra_cost
    if few and few <= FEW_HOURS * totals.hours:
        yield (
            f"Half of the extra cost comes from {words.hours(few)} "
            f"({words.percent(few / totals.hours)} of all), so the sums and means hang on how well "
            "the case describes that small part."
        )
    if used_up := study.hours_import_curve_used_up:
        yield (
            f"An equilibrium uses the import curve up in {words.hours(used_up)}, so prices in "
            "those hang on where the curve ends."
        )
    yield from _doubts(study.scenarios[BASELINE], study.name != BASELINE)


def _doubts(baseline: ScenarioResult, changed: bool) -> Iterator[str]:
    """Say what the observed prices hold against the finding for the unchanged market."""
    fit, market, whole = baseline.fit, baseline.market, baseline.totals.extra_cost
    if fit is None or whole <= 0:
        return
    there = " of the unchanged market" if changed else ""
    unseen = (market.highest > fit.highest) & (market.markup > 0)
    if (part := market.total((unseen * market.loss).sum(1))) >= LARGE_PART * whole:
        yield (
            f"The highest observed price is {as_price(fit.highest)}. Prices above it, in "
            f"{words.hours(market.total(unseen.any(1)))}, make {words.percent(part / whole)} of "
            f"the extra cost{there}."
        )
    mean = fit.mean_highest - fit.mean_competitive
    if 0 < mean < min(fit.mae_competitive, fit.mae_highest):
        yield (
            f"The mean mark-up{there}, {words.mean(mean)}, is smaller than the model's miss of "
            "the observed prices, in the hours that have one. They cannot show whether it was in "
            "fact charged."
        )


def caveat(case: PoolCase) -> str:
    return f"{CAVEAT} {left_out(case)}"


def left_out(case: PoolCase) -> str:
    features = features_of(case)
    has = ", ".join(feature for feature, there in features.items() if there)
    lacks = ", ".join(feature for feature, there in features.items() if not there)
    if has:
        return f"The case has: {has}. It leaves out: {lacks}."
    return f"The case leaves out: {lacks}."
