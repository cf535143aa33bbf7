"""The sentences that every study's finding has: what it rests on, and what limits it."""

from collections.abc import Iterator

from cpmarket.core.text import amount, listed, price
from cpmarket.studies.report import words
from cpmarket.studies.result import Study, Tables
from cpmarket.studies.screens import RsiScreen
from cpmarket.studies.variants import BASELINE

FEW_HOURS = 0.05  # of all hours: a warning if they make half of the extra cost
MOST_NAMED = 4


def scope(study: Study) -> str:
    t = study.totals
    return f"{study.case.origin.title}: {words.hours(t.hours)}, {t.first} to {t.last}."


def per_mwh(tables: Tables) -> str:
    currency = tables.case.origin.currency
    return f" {currency}/MWh" if currency else ""


def how_often(study: Study) -> str:
    t = study.totals
    raised, capped = t.hours_with_markup, t.hours_raised_to_cap
    often = f"{amount(raised)} of {words.hours(t.hours)} ({words.percent(raised / t.hours)})"
    if capped:
        often += f", in {amount(capped)} of them to the cap of {price(float(study.case.price_cap))}"
    return often


def rests_on(study: Study) -> str:
    t = study.totals
    median = f"The median hour has a mark-up of at most {words.mean(t.median_markup)}"
    if not t.median_markup:
        median = "In the median hour there is no mark-up"
    if not t.hours_raised_to_cap or t.extra_cost_share_at_cap is None:
        return f"{median}, and none of the extra cost comes from prices at the cap."
    share = words.percent(t.extra_cost_share_at_cap)
    return f"{median}; prices at the cap make {share} of the highest extra cost."


def screens(study: Study) -> str:
    screen = study.figures.screen
    dominant = listed(screen.presumed_dominant, MOST_NAMED)
    others = [g for g in screen.market_power_indicated if g not in screen.presumed_dominant]
    indicated = listed(others, MOST_NAMED)
    if screen.full_year:
        parts = [f"presume dominance for {dominant}"] * bool(dominant)
        parts += [f"indicate market power for {indicated}"] * bool(indicated)
        found = ", and ".join(parts) or "flag no Genco"
        return f"The Bundeskartellamt's RSI screens, which count no contracts, {found}."
    parts = [f"below 1 in at least 5% of the hours for {dominant}"] * bool(dominant)
    parts += [f"below 1.1 in more than 5% of the hours for {indicated}"] * bool(indicated)
    found = f"RSI is {', and '.join(parts)}" if parts else "no Genco's RSI is often below 1.1"
    return (
        f"Without contracts, {found}. The Bundeskartellamt's test is for a year, so this shorter "
        "period decides nothing."
    )


def screen_cell(screen: RsiScreen, genco: str, strategic: bool) -> str:
    if genco in screen.presumed_dominant:
        return "dominance presumed" if screen.full_year else "often below 1"
    if genco in screen.market_power_indicated:
        return "market power indicated" if screen.full_year else "often below 1.1"
    return "not flagged" if strategic else "price taker"


def observed(study: Study, highest: str) -> Iterator[str]:
    """Of the unchanged market, since that is the one whose prices were paid."""
    if fit := study.scenarios[BASELINE].fit:
        whose = "the" if study.name == BASELINE else "the unchanged market's"
        yield (
            f"Observed prices average {words.mean(fit.mean)}. In the mean hour {whose} competitive "
            f"price misses them by {words.mean(fit.mae_competitive)}, and {highest} by "
            f"{words.mean(fit.mae_max)}."
        )


def comparisons(study: Study, highest: str) -> Iterator[str]:
    variant = study.variant
    for name in dict.fromkeys(filter(None, (variant.compare_with, variant.unmerged))):
        ours, theirs = study.totals, study.scenarios[name].totals
        other = "the unchanged market" if name == BASELINE else f"the scenario “{name}”"
        yield (
            f"Against {other}, the mean competitive price changes by "
            f"{ours.mean_competitive_price - theirs.mean_competitive_price:+,.2f}, and that of "
            f"{highest} by {ours.mean_highest_price - theirs.mean_highest_price:+,.2f}."
        )


def warnings(study: Study) -> Iterator[str]:
    t, market = study.totals, study.figures.market
    if (few := t.hours_with_half_of_extra_cost) and few <= FEW_HOURS * t.hours:
        yield (
            f"Half of the highest extra cost comes from {words.hours(few)} "
            f"({words.percent(few / t.hours)} of all), so the sums and means hang on how well the "
            "case describes those."
        )
    if study.name == BASELINE and study.fit and t.extra_cost > 0:
        unseen = (market.highest > study.fit.highest) & (market.highest > market.competitive)
        extra = market.total(
            (unseen * (market.highest - market.competitive) * market.served).sum(1)
        )
        if extra >= FEW_HOURS * t.extra_cost:
            yield (
                f"The highest observed price is {price(study.fit.highest)}. Prices above it, in "
                f"{words.hours(market.total(unseen.any(1)))}, make "
                f"{words.percent(extra / t.extra_cost)} of the highest extra cost."
            )
    short = {name: each.totals.unserved_energy for name, each in study.scenarios.items()}
    if len(short) == 1 and t.unserved_energy:
        yield f"Supply falls short of demand by {words.energy(t.unserved_energy)}."
    elif named := [f"{words.energy(mwh)} in “{name}”" for name, mwh in short.items() if mwh]:
        yield (
            f"Demand goes unserved: {', '.join(named)}. Prices and costs leave that loss out, so "
            "they make such a scenario look better than it is."
        )


def left_out(study: Study) -> str:
    return f"The case leaves out: {', '.join(study.summary['left_out'])}."
