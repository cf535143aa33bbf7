"""These tables show the accounts, and how they change from scenario to scenario."""

from collections.abc import Mapping
from math import isnan

from cpmarket.analysis.study.accounts import Balance, Party
from cpmarket.analysis.study.report import gains, words
from cpmarket.analysis.study.result import ScenarioResult, Study
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.text import as_amount, counted
from cpmarket.report.terminal import TextTable

MOST_GENCOS = 6  # Beside those that a scenario is about, so many are named. The rest share a row.
MOST_PLANTS = 15  # The report lists so many units, and plants.csv has them all.
SIDES = ("At cost", "With market power")


def rows_of(result: ScenarioResult) -> dict[str, list[Party]]:
    """Return the rows to show, each with its parties. The Gencos that matter most are named."""
    change = gains.shown_change(result)
    balances = change.sides if change else result.balances
    parties = list(balances[0].money)
    gencos = [party for party in parties if party.kind in ("genco", "parties")]
    gencos.sort(key=lambda party: -max(abs(each.sum_of([party])) for each in balances))
    named = gains.protagonists(result, change) if change else []
    others = [party for party in gencos if party not in named]
    if len(others) <= MOST_GENCOS + 1:
        named, others = named + others, []
    named, others = named + others[:MOST_GENCOS], others[MOST_GENCOS:]

    rows = {"Consumers": [Party("consumers", "consumers")]}
    for party in result.balances.at_cost.money:
        if party.kind == "zone":
            rows[f"– in {party.zone}"] = [party]
    for party in named:
        is_taken = party.party.casefold() in ("consumers", "lines", "imports", "total")
        rows[f"The Genco {party.party}" if is_taken else party.party] = [party]
    if others:
        rows[counted(len(others), "other Genco")] = others
    for party in parties[-3:]:
        if party.kind == "total" or any(b.sum_of([party]) for b in (*balances, *result.balances)):
            rows[party.party.capitalize()] = [party]
    return rows


def apart(parties: list[Party]) -> list[Party]:
    """Return a row's parties in a scenario's own accounts, which have no row of kind `parties`."""
    members = [Party(name, "genco") for party in parties for name in party.members]
    return members + [party for party in parties if not party.members]


def with_gaps(title: str, balance: Balance) -> str:
    gaps = balance.hours_left_out
    return f"{title} ({as_amount(gaps)} h left out)" if gaps else title


def accounts(result: ScenarioResult) -> TextTable:
    """List each party's account on both sides, each followed by its change if there is one."""
    change, shown = gains.shown_change(result), rows_of(result)
    headers, rows = ["Account"], {name: [name] for name in shown}
    for side, title in enumerate(SIDES):
        own = result.balances[side]
        headers.append(">" + with_gaps(title, own))
        for name, parties in shown.items():
            rows[name].append(words.large(own.sum_of(apart(parties))) if own.hours else "")
        if change:
            changed = change.sides[side]
            headers.append(">" + with_gaps("Change", changed))
            for name, parties in shown.items():
                is_known = parties[0] in changed.money
                rows[name].append(words.signed(changed.sum_of(parties)) if is_known else "")
    return headers, list(rows.values())


def changes(study: Study, results: Mapping[str, ScenarioResult], header: str) -> list[TextTable]:
    """List what each scenario changes, and then the prices of the hours that this leaves out."""
    tables = [_changes(results, header, side) for side in gains.sides_that_change(results.values())]
    rows = []
    for name, result in results.items():
        other = study.scenarios.get(result.variant.compare_with or "")
        balance = gains.common_change(result).strategic
        if other and (gaps := balance.hours_left_out):
            rows.append([name, as_amount(gaps), gains.unilateral_left_out(other, result, balance)])
    if rows:
        tables.append(([header, ">Hours left out", ">Mean unilateral price in them"], rows))
    return tables


def _changes(results: Mapping[str, ScenarioResult], first_header: str, side: int) -> TextTable:
    """List what each scenario changes, at cost (side 0) or with market power (side 1)."""
    rows = []
    for name, result in results.items():
        change = gains.common_change(result)
        balance = change.sides[side]
        net = list(change.after_annual_cost(balance).values())
        money = {
            ">Consumers": balance.of("consumers"),
            ">Gencos": balance.of("genco", "parties"),
            ">Lines, imports": balance.of("lines", "imports"),
            ">Total": balance.of("total"),
            ">Total, net": net[-1] if net and any(change.annual_costs) else None,
            ">Owner, net": net[0] if net and change.owners else None,
        }
        row = {f"{SIDES[side]}: {first_header}": name}
        for key, value in money.items():
            row[key] = words.signed(value) if value is not None and balance.hours else ""
        row[">Left out (h)"] = as_amount(balance.hours_left_out)
        row["Welfare"] = "" if change.is_welfare else "not known: other demand or trade"
        row["Against"] = result.variant.compare_with or name
        rows.append(row)
    always = next(iter(rows[0])), ">Consumers", ">Gencos", ">Total"
    used = {key for row in rows for key, cell in row.items() if cell not in ("", "0", BASELINE)}
    headers = [key for key in rows[0] if key in always or key in used]
    return headers, [[row[key] for key in headers] for row in rows]


def prices_left_out(study: Study, result: ScenarioResult) -> TextTable:
    """List each zone's mean prices in the hours that a scenario's strategic accounts leave out."""
    change = gains.shown_change(result)
    balance = change.strategic if change else result.balances.strategic
    if not balance.left_out.any():
        return [], []
    other = study.scenarios.get(result.variant.shown_against or "")
    sides = [other, result] if other else [result]
    zones = next(each.zones for each in sides if each.zones)
    rows = []
    for each in sides:
        market, highest = each.market, "unilateral" if each.zones else "highest equilibrium"
        for title, prices in (("at cost", market.competitive), (highest, market.highest)):
            by_zone = (prices[:, at if each.zones else 0] for at in range(len(zones)))
            means = (gains.mean_left_out(each, balance, of_zone) for of_zone in by_zone)
            rows.append([f"{each.name}, {title}", *means])
    title = f"Mean price in the {words.hours(balance.hours_left_out)} left out"
    return [title, *(f">{zone}" for zone in zones)], rows


def plants(result: ScenarioResult) -> TextTable:
    """List the units that are new, and then the others by their margin at cost."""
    new = result.variant.new_units
    ranked = sorted(
        result.plant_rows, key=lambda r: (r.unit not in new(r.genco), -r.margin_at_cost)
    )
    strategic = with_gaps("MWh with market power", result.balances.strategic)
    headers = ["Unit", "Genco", ">MWh at cost", ">Margin", f">{strategic}", ">Margin then"]
    is_overdrawn = any(row.energy_beyond_schedule > 0 for row in ranked[:MOST_PLANTS])
    if is_overdrawn:
        headers.append(">MWh beyond its schedule")
    rows = []
    for row in ranked[:MOST_PLANTS]:
        figures = row.energy_at_cost, row.margin_at_cost, row.energy_strategic, row.margin_strategic
        rows.append([row.unit, row.genco, *("" if isnan(x) else words.large(x) for x in figures)])
        if is_overdrawn:
            rows[-1].append(words.large(row.energy_beyond_schedule))
    return headers, rows
