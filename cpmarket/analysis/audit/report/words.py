"""These are the sentences and tables of an audit, for the terminal and the page alike."""

from math import isnan

from cpmarket.analysis.audit.result import DEMAND_SHIFT, Audit, PriceMatch
from cpmarket.analysis.study.report.words import hours, percent
from cpmarket.core.text import as_amount, listed
from cpmarket.report.terminal import TextTable

CAVEAT = (
    "A flag is a lead to follow up, and no proof of abuse. A reference level may miss a real cost, "
    "such as that of starting or of scarce water, and MW that were not offered may be an outage."
)
SHIFT = f"{float(DEMAND_SHIFT):.0%}"


def period(audit: Audit) -> str:
    first, last = audit.hours["time"].iloc[[0, -1]]
    span = f"Audit of {hours(audit.duration)}, {first} to {last}."
    return span if audit.complete else f"INCOMPLETE: interrupted. {span}"


def match(audit: Audit) -> list[str]:
    """Say how well the cleared offers match the observed prices, on which all else rests."""
    fit = audit.fit
    if fit is None:
        return [
            "There are no observed prices, so nothing shows that these offers clear as the market "
            "did.",
            "Every figure below rests on that. Give the case the table 'observed_prices'.",
        ]
    error = f"{as_amount(fit.mean_absolute_error)} on average"
    if fit.mean_observed > 0:
        error += f", or {percent(fit.mean_absolute_error / fit.mean_observed)} of their level"
    return [
        f"Over {hours(fit.hours)}, the cleared offers miss the observed prices by {error}.",
        f"They average {as_amount(fit.mean_cleared)} against {as_amount(fit.mean_observed)} "
        f"observed{', each zone counting alike' if audit.zone_fits else ''}. Every figure below "
        "comes from that clearing, and is no better than this match.",
    ]


def finding(audit: Audit) -> list[str]:
    """Name the Genco whose flagged hours cost most, with its hours and units."""
    price, reference = as_amount(audit.mean_price), as_amount(audit.mean_reference_price)
    overall = f"The cleared price averages {price}. With every strategic offer lowered to its "
    overall += f"reference level it would average {reference}."
    if audit.uncosted_share:
        overall += f" Units without a cost make up {percent(audit.uncosted_share)} of the MW that "
        overall += "strategic Gencos offered. They are taken at their word, and never flagged."
    found = audit.findings
    if found.empty:
        return ["No Genco fails both the conduct and the impact test in any hour.", overall]
    costs = found.groupby("genco")["extra_cost"].sum()
    name = str(costs.idxmax())
    own, row = found[found["genco"] == name], audit.gencos.set_index("genco").loc[name].to_dict()
    units = own["units"].str.split(";").explode().value_counts().sort_index()
    often = list(map(str, units.sort_values(ascending=False, kind="stable").index))
    sentences = [
        f"{name} fails both tests in {as_amount(row['hours_failing_both'])} of "
        f"{hours(audit.duration)}, most often with {listed(often)}.",
        "Over all hours, its offers above their reference levels add "
        f"{as_amount(row['mean_impact'])} to the mean price, and {as_amount(row['extra_cost'])} to "
        f"what demand costs before contracts. With demand {SHIFT} lower they would add "
        f"{as_amount(row['mean_impact_lower_demand'])} to the price, and with {SHIFT} more "
        f"{as_amount(row['mean_impact_higher_demand'])}. Its costliest finding is at "
        f"{own['time'].iloc[0]}.",
    ]
    if len(costs) > 1:
        ranked = costs.drop(name).sort_values(ascending=False, kind="stable").index
        added = audit.gencos.set_index("genco")["extra_cost"]
        others = [f"{other} ({as_amount(added[other])})" for other in ranked]
        sentences.append(
            f"Both tests also flag, with what each adds over all hours: {listed(others, 5)}."
        )
    return [*sentences, overall]


def tests(audit: Audit) -> list[str]:
    conduct, impact = (audit.thresholds[name].in_words() for name in ("conduct", "impact"))
    sentences = [
        f"A step fails the conduct test if it asks more than its reference level plus {conduct}. "
        f"Its Genco fails the impact test if the price lies more than {impact} above that with its "
        f"failing steps lowered{', in some zone' if audit.case.network else ''}."
    ]
    if audit.defaults:
        which = "Both thresholds are"
        if len(audit.defaults) == 1:
            which = f"The {audit.defaults[0]} threshold is"
        sentences.append(f"{which} cpmarket's own default, and no operator's.")
        sentences.append("The key 'mitigation' sets others.")
    if audit.case.hours is not None and not audit.case.hours.availability:
        sentences.append(
            "The case has no table of availability, so all capacity counts as available: outages, "
            "calm and night show as unoffered MW and as an output gap."
        )
    return sentences


def gencos(audit: Audit, most: int) -> TextTable:
    headers = ["Genco", ">Mean impact", f">Demand -{SHIFT}", f">Demand +{SHIFT}", ">Extra cost"]
    headers += [">Unoffered", ">Conduct (h)", ">Both (h)"]
    keys = ["mean_impact", "mean_impact_lower_demand", "mean_impact_higher_demand", "extra_cost"]
    keys += ["mean_impact_unoffered", "hours_failing_conduct", "hours_failing_both"]
    rows = audit.gencos[["genco", *keys]].head(most).to_numpy()
    return headers, [[name, *map(as_amount, figures)] for name, *figures in rows]


def incentives(audit: Audit, most: int) -> TextTable:
    headers = ["Genco", ">Pivotal (h)", ">Output gap (MWh)", ">Share of its best replies' profit"]
    keys = ["genco", "hours_pivotal", "output_gap", "share_of_best_reply"]
    return headers, [
        [name, as_amount(pivotal), as_amount(gap), "" if isnan(share) else percent(share)]
        for name, pivotal, gap, share in audit.gencos[keys].head(most).to_numpy()
    ]


def findings(audit: Audit, most: int) -> TextTable:
    """Tabulate the costliest findings, with one at most for each Genco and day."""
    keys = ["price", "impact", "extra_cost", "output_gap"]
    found = audit.findings.assign(day=audit.findings["time"].str[:10])
    rows = found.drop_duplicates(["genco", "day"])[["time", "genco", "units", *keys]].head(most)
    headers = [">Time", "Genco", "Units", ">Price", ">Impact", ">Extra cost", ">Output gap (MW)"]
    return headers, [
        [time, genco, listed(units.split(";")), *map(as_amount, figures)]
        for time, genco, units, *figures in rows.to_numpy()
    ]


def zone_fits(audit: Audit) -> TextTable:
    def cells(fit: PriceMatch) -> list[str]:
        means = fit.mean_observed, fit.mean_cleared, fit.mean_absolute_error
        return [*map(as_amount, means), "" if fit.correlation is None else f"{fit.correlation:.2f}"]

    headers = ["Zone", ">Observed", ">Cleared", ">Mean absolute error", ">Correlation"]
    return headers, [[zone, *cells(fit)] for zone, fit in audit.zone_fits.items()]


def equilibria(audit: Audit) -> TextTable:
    """Tabulate where the prices lay. Only on zones can an hour lack an equilibrium."""
    width = 5 if audit.case.network else 4
    headers = ["Price", ">Below the lowest", ">Within their range", ">Above the highest"]
    rows = [[name.capitalize(), *map(percent, among)] for name, among in audit.equilibria.items()]
    return [*headers, ">No pure equilibrium"][:width], [row[:width] for row in rows]
