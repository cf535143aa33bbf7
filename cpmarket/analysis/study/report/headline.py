"""A study's finding opens with these sentences on who could raise the price, and by how much."""

from collections.abc import Iterator

from cpmarket.analysis.study.lines import Shelter
from cpmarket.analysis.study.report import finding, mixed, words
from cpmarket.analysis.study.result import Study
from cpmarket.analysis.study.totals import StakeTotals
from cpmarket.core.text import as_amount, as_price, between

MOST_NAMED = 3  # A sentence names this many Gencos, plants or zones, the most important first.


def sentences(study: Study) -> Iterator[str]:
    """Speak of the range of equilibria where the study has it, and else of unilateral prices."""
    competitive = words.mean(study.totals.mean_competitive_price) + finding.per_mwh(study)
    if study.stakes and study.totals.hours_with_markup:
        yield from _in_equilibrium(study, study.stakes, competitive)
    elif study.stakes:
        yield f"No Genco could raise the price in any hour. It averages {competitive}."
    elif study.totals.hours_with_markup:
        yield from _unilateral(study)
    else:
        yield f"No Genco alone could raise a price in any hour. Prices average {competitive}."
    if study.has_unilateral:
        yield _existence(study)
        yield from mixed.sentences(study)
        yield from finding.searched(*(each.own_scope for each in study.scenarios.values()))


def _in_equilibrium(study: Study, stakes: StakeTotals, competitive: str) -> Iterator[str]:
    yield f"The price could be raised above the competitive level in {_how_often(study)}."
    mean = finding.equilibrium_band(study.totals)
    yield f"The mean price would be {mean} in place of {competitive}. {_bill(study, stakes)}."
    yield _rests_on(study)

    ranked = sorted(study.genco_rows, key=lambda row: (-row.hours_setting, row.genco))[:MOST_NAMED]
    setters = [f"{r.genco} ({words.hours(r.hours_setting)})" for r in ranked if r.hours_setting]
    stores = {store.unit for store in study.case.storage}  # Idle water counts again every hour.
    held = [row for row in study.withheld if row.unit not in stores][:MOST_NAMED]
    plants = [row.unit if row.has_name else f"{row.unit} of {row.genco}" for row in held]
    most_held = f" The plants most held back would be {', '.join(plants)}." if plants else ""
    yield f"Most often able to set the price: {', '.join(setters)}.{most_held}"


def _bill(study: Study, stakes: StakeTotals) -> str:
    totals, case = study.totals, study.case
    ends = stakes.extra_cost_min, totals.extra_cost
    who = "Against offers at cost, consumers" if study.variant.shown_against else "Consumers"
    bill = f"{who} would {finding.extra(case, words.large(*ends, unit=case.origin.currency))}"
    if totals.competitive_cost > 0:
        bill += f" ({between(*(f'{end / totals.competitive_cost:,.1%}' for end in ends))})"
    if totals.contracted_energy:
        net = stakes.extra_cost_after_contracts_min, stakes.extra_cost_after_contracts_max
        bill += f" at spot prices, or {words.large(*net)} after contracts"
    if case.bids:
        bill += ". That is the mark-up on what they buy, and the surplus on the bids it curtails"
    return bill


def _unilateral(study: Study) -> Iterator[str]:
    totals, case = study.totals, study.case
    yield f"One Genco alone could raise a zone's price in {_how_often(study)}."
    ranked = sorted(study.zones.items(), key=lambda pair: (-pair[1].totals.extra_cost, pair[0]))
    worst = [
        f"{name} (a mean of {words.mean(zone.totals.mean_highest_price)} in place of "
        f"{words.mean(zone.totals.mean_competitive_price)}, most often by "
        f"{next(iter(zone.raised_by))})"
        for name, zone in ranked[:MOST_NAMED]
        if zone.raised_by
    ]
    extra = finding.extra(case, words.large(totals.extra_cost, unit=case.origin.currency))
    yield (
        f"With each zone at the highest such price, its unilateral price, consumers would {extra}"
        f"{' before contracts' if totals.contracted_energy else ''}. "
        f"Most of all in {', '.join(worst)}."
    )
    yield _rests_on(study)

    largest_of_genco: dict[str, Shelter] = {}
    for row in study.shelters:
        largest_of_genco.setdefault(row.genco, row)
    if largest_of_genco:
        yield " ".join(
            f"{row.genco} owes {words.percent(row.share)} of what it can gain alone to the limit "
            f"between {' and '.join(row.zones)}."
            for row in list(largest_of_genco.values())[:2]
        )


def _existence(study: Study) -> str:
    totals = study.totals
    some, none = totals.hours_with_equilibrium, totals.hours_without_equilibrium
    lacking = "No pure equilibrium was found" if study.own_scope else "There is no pure equilibrium"
    if totals.mean_competitive_price_with_equilibrium is None:
        return f"{lacking} in any hour."
    competitive = words.mean(totals.mean_competitive_price_with_equilibrium)
    band = finding.equilibrium_band(totals)
    mean = f"the mean equilibrium price is {band}, against a competitive {competitive}"
    if not none:
        return f"Every hour has a pure equilibrium. With the zones weighted by demand, {mean}."
    return (
        f"{lacking} in {words.hours(none)} ({words.percent(none / totals.hours)}), "
        f"which the figures above include. In the other {as_amount(some)} alone, with the zones "
        f"weighted by demand, {mean}."
    )


def _how_often(study: Study) -> str:
    totals = study.totals
    raised, capped = totals.hours_with_markup, totals.hours_raised_to_cap
    often = f"{as_amount(raised)} of {words.hours(totals.hours)}"
    often += f" ({words.percent(raised / totals.hours)})"
    often += f", by more than 10% in {as_amount(totals.hours_with_markup_above_10_percent)} of them"
    if capped:
        often += (
            f", and to the cap of {as_price(float(study.case.price_cap))} in {as_amount(capped)}"
        )
    return often


def _rests_on(study: Study) -> str:
    totals = study.totals
    which = "over the zones, by demand" if study.zones else "in the highest equilibria"
    median = f"The median mark-up is {words.mean(totals.median_markup)} ({which})"
    if not totals.hours_raised_to_cap or totals.extra_cost_share_at_cap is None:
        return f"{median}, and none of the extra cost comes from prices at the cap."
    share = words.percent(totals.extra_cost_share_at_cap)
    return f"{median}, and prices at the cap make {share} of the extra cost."
