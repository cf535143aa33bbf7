"""The mixed equilibria that a study has found are worded and listed here."""

from collections.abc import Iterator

from cpmarket.analysis.study.mixed.found import MIXED, NONE_FOUND, PURE, Found, Means
from cpmarket.analysis.study.report import finding, gain_tables, words
from cpmarket.analysis.study.result import Study
from cpmarket.report.terminal import TextTable


def sentences(study: Study) -> Iterator[str]:
    """Give the range that was found in the hours without a pure equilibrium, or point to it."""
    found, market = study.found, study.market
    if not study.totals.hours_without_equilibrium:
        return
    if found is None:
        yield "--mixed seeks mixed equilibria in the hours without a pure one."
        return
    means, none_found = found.means(market), market.total(found.steps(NONE_FOUND))
    yield (
        f"Mixed equilibria were found in {words.hours(means[MIXED].hours)}, each with a regret of "
        f"at most {words.percent(found.regret)}"
        f"{f', and none in {words.hours(none_found)}' if none_found else ''}."
    )
    if (competitive := means["all"].mean_competitive_price) is not None and means[MIXED].hours:
        yield (
            f"Over all {words.hours(means['all'].hours)} with an equilibrium, pure or mixed, the "
            f"mean price is {_band(means['all'])}{finding.per_mwh(study)}, against a competitive "
            f"{words.mean(competitive)}. That is only the range found: other mixed equilibria may "
            "lie outside it, and no harm or comparison rests on it."
        )


def tables(study: Study) -> list[TextTable]:
    """List the prices and the accounts from low to high, unless no hour has a mixed equilibrium."""
    if study.found is None or not study.found.steps(MIXED).any():
        return []
    return [_prices(study, study.found), _accounts(study, study.found)]


def _prices(study: Study, found: Found) -> TextTable:
    by_zone = {name: found.means(study.market, zone) for zone, name in enumerate(study.zones)}
    by_zone["All zones, by demand"] = overall = found.means(study.market)
    titles = {"all": "Pure and mixed", PURE: "Pure", MIXED: "Mixed"}
    headers = [f">{titles[part]} ({words.hours(each.hours)})" for part, each in overall.items()]
    rows = [[name, *map(_band, means.values())] for name, means in by_zone.items()]
    return ["Mean price found", *headers], rows


def _accounts(study: Study, found: Found) -> TextTable:
    rows, pure = [], study.balances.strategic
    for name, shown in gain_tables.rows_of(study).items():
        parties = gain_tables.apart(shown)
        ends = (sum(end.get(party, 0) for party in parties) for end in (found.low, found.high))
        rows.append([name, words.large(*ends), words.large(pure.sum_of(parties))])
    return ["Account found", ">Pure and mixed", ">Of that, in pure hours"], rows


def _band(means: Means) -> str:
    if means.mean_min_price is None or means.mean_max_price is None:
        return ""
    return words.band(means.mean_min_price, means.mean_max_price)
