"""A finding opens with these sentences on who gains and who loses against another scenario."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cpmarket.analysis.study.accounts import AccountChange, Balance, Party
from cpmarket.analysis.study.gencos import YEAR
from cpmarket.analysis.study.report import words
from cpmarket.analysis.study.result import ScenarioResult, Study, compared
from cpmarket.analysis.study.sweep import SweptKey
from cpmarket.analysis.study.variants import BASELINE
from cpmarket.core.arrays import Floats
from cpmarket.core.text import as_amount, as_price, listed

NO_WELFARE = (
    "Demand or trade differs between the scenarios, so the total says nothing about welfare."
)


def called(name: str) -> str:
    return "the unchanged market" if name == BASELINE else f"the scenario “{name}”"


def shown_change(result: ScenarioResult) -> AccountChange | None:
    return result.account_changes.get(result.variant.shown_against or "")


def common_change(result: ScenarioResult) -> AccountChange:
    """Return the change from the one scenario against which all values of a sweep are set."""
    return result.account_changes[result.variant.compare_with or result.name]


def protagonists(result: ScenarioResult, change: AccountChange) -> list[Party]:
    """Return the Gencos that the scenario is about: those that invest, and those that merge."""
    gencos = (party for party in change.at_cost.money if party.kind in ("genco", "parties"))
    return [p for p in gencos if p in change.owners or p.party in result.variant.firms]


def sentences(study: Study, result: ScenarioResult) -> Iterator[str]:
    """Compare a scenario with the one that it is shown against, if there is one."""
    if (change := shown_change(result)) is None:
        return
    other = study.scenarios[result.variant.shown_against or ""]
    at_cost = _who_gains(other, result, change, change.at_cost)
    strategic, gaps = change.strategic, change.strategic.hours_left_out
    sides = [f"with every offer at cost, {at_cost}", _with_market_power(other, result, change)]
    if not any(change.at_cost.money.values()) and any(strategic.money.values()) and not gaps:
        sides.reverse()  # A change of rules or owners shows only with market power.
    yield f"Against {called(other.name)}, {sides[0]}"
    yield sides[1][0].upper() + sides[1][1:]
    if gaps:
        yield _hours_left_out(other, result, strategic)
    yield from _at_the_cap(other, result, change)
    yield from _new_plant(other, result)
    yield from _idle_plant(other, [result])
    if change.beyond_schedule:
        yield _overdrawn(words.energy(change.beyond_schedule))
    if not change.is_welfare:
        yield NO_WELFARE
    if other.name == result.variant.unmerged and len(set(change.annual_costs)) == 1:
        # The investment is on both sides of the merger, so it shows only against a third scenario.
        yield from _fixed_cost(result, common_change(result), result.variant.compare_with or "")
    else:
        yield from _fixed_cost(result, change, other.name)
    if result.variant.scenario.divest:
        yield "The accounts leave out what a buyer pays for plant."
    if result.variant.unmerged:
        yield _reconciled(result, result.account_changes[result.variant.unmerged].strategic)


def _with_market_power(other: ScenarioResult, result: ScenarioResult, change: AccountChange) -> str:
    strategic = change.strategic
    if not strategic.hours:
        return "with market power there are no accounts: no hour has an equilibrium on both sides."
    where = "the equilibria that cost consumers most"
    if gaps := strategic.hours_left_out:
        where = f"the {words.hours(strategic.hours)} with a pure equilibrium on both sides"
        where += f" ({as_amount(gaps)} left out)"
    return f"with market power, in {where}, {_who_gains(other, result, change, strategic)}"


def _money(result: ScenarioResult, value: float) -> str:
    return words.large(value, unit=result.case.origin.currency)


def _moves(result: ScenarioResult, who: str, money: float, verbs: str = "gains loses") -> str:
    """Say that a party gains or loses. `verbs` has the word for each."""
    up, down = verbs.split()
    if not money:
        return f"nothing changes for {who}"
    return f"{who} {up if money > 0 else down} {_money(result, abs(money))}"


def _total(result: ScenarioResult, change: AccountChange, money: float) -> str:
    total = "welfare" if change.is_welfare else "the total"
    if not money:
        return f"{total} stays the same"
    return f"{total} {'rises' if money > 0 else 'falls'} by {_money(result, abs(money))}"


def _who_gains(
    other: ScenarioResult, result: ScenarioResult, change: AccountChange, balance: Balance
) -> str:
    if not any(balance.money.values()):
        return "no account changes."
    named, parts = protagonists(result, change), []
    for party in named:
        who = party.party
        if who in result.variant.firms and who not in other.variant.firms:
            who += ", against its parties together,"
        parts.append(_moves(result, who, balance.sum_of([party])))
    parts.append(_moves(result, "consumers", balance.of("consumers"), "gain lose"))
    others = [p for p in balance.money if p.kind in ("genco", "parties") and p not in named]
    gencos = "the other Gencos" if named else "Gencos"
    groups = {gencos: balance.sum_of(others), "lines": balance.of("lines")}
    groups["imports"] = balance.of("imports")
    parts += [_moves(result, who, money, "gain lose") for who, money in groups.items() if money]
    total = _total(result, change, balance.of("total"))
    if change.is_welfare and balance.transfer:
        total += f". The transfer from losers to winners is {_money(result, balance.transfer)}"
    return f"{'; '.join(parts)}. In all, {total}."


def mean_left_out(result: ScenarioResult, balance: Balance, prices: Floats) -> str:
    """Word the mean of some prices, [step], over the hours that a balance leaves out."""
    return words.mean(result.market.mean(np.where(balance.left_out, prices, np.nan)))


def unilateral_left_out(other: ScenarioResult, result: ScenarioResult, balance: Balance) -> str:
    """Word the mean unilateral price in the hours left out, as one side's to the other's."""
    old, new = (
        mean_left_out(each, balance, each.market.overall(each.market.highest))
        for each in (other, result)
    )
    return f"{old} to {new}"


def _hours_left_out(other: ScenarioResult, result: ScenarioResult, balance: Balance) -> str:
    prices = unilateral_left_out(other, result, balance)
    on_one_node = "" if other.zones and result.zones else " (on one node, the highest equilibrium)"
    caution = "Those are not typical hours. " if balance.hours else ""
    return (
        f"{caution}In the {words.hours(balance.hours_left_out)} left out, the mean unilateral "
        f"price{on_one_node} goes from {prices}, with the zones weighted by demand."
    )


def _at_the_cap(
    other: ScenarioResult, result: ScenarioResult, change: AccountChange
) -> Iterator[str]:
    """Say so if the change with market power is mostly that of a price at the cap."""
    if not change.is_welfare or other.case.price_cap != result.case.price_cap:
        return
    comparison, market = compared(other, result), result.market
    moved = abs(comparison.rise.sum(1)) * comparison.in_equilibrium
    old, new = (side.price >= market.cap for side in (comparison.before, comparison.after))
    capped = (old != new).any(1) & (moved > 0)
    if market.total(moved * capped) > market.total(moved) / 2:
        share = words.percent(market.total(moved * capped) / market.total(moved))
        yield (
            f"With market power, {share} of the change in what consumers pay comes from "
            f"{words.hours(market.total(capped))} in which a price moves to or from the cap, so "
            "those figures hang on the cap."
        )


def _new_plant(other: ScenarioResult, result: ScenarioResult) -> Iterator[str]:
    """Tell what new plant earns by itself, since it also moves the price of its owner's others."""
    new = [row for row in result.plant_rows if row.unit in result.variant.new_units(row.genco)]
    if not new or other.variant.scenario.add == result.variant.scenario.add:
        return
    earns = f"{_money(result, sum(row.margin_at_cost for row in new))} at cost"
    if (strategic := result.balances.strategic).hours:
        margin = sum(row.margin_strategic for row in new)
        earns += f", and {_money(result, margin)} with market power"
        if gaps := strategic.hours_left_out:
            earns += f" ({words.hours(gaps)} left out)"
    yield f"By itself, the new plant earns {earns}."


def _idle_plant(other: ScenarioResult, results: list[ScenarioResult]) -> Iterator[str]:
    """Name the retired units that never ran, which is why their closure may change nothing."""
    ledger = other.books.ledger
    closures = [each for each in results if _closes_only_idle_plant(other, each)]
    retired = dict.fromkeys(unit for each in closures for unit in each.variant.scenario.retire)
    idle = [unit for unit in retired if _blocks_of(other, [unit])]
    if not idle:
        return
    runs_with_power = ledger.plants_strategic[0, _blocks_of(other, idle)].any()
    rests_throughout = not runs_with_power and not other.balances.strategic.hours_left_out
    verb, it = ("runs", "it") if len(idle) == 1 else ("run", "them")
    sides = "at cost or with market power" if rests_throughout else "at cost"
    yield (
        f"In {called(other.name)}, {listed(idle)} never {verb} {sides}, so closing {it} takes no "
        f"output away{'' if rests_throughout else ' at cost'}."
    )
    if any(any(each.account_changes[other.name].strategic.money.values()) for each in closures):
        yield "Even idle plant can limit what Gencos with market power ask."


def _closes_only_idle_plant(other: ScenarioResult, result: ScenarioResult) -> bool:
    """Beside any other change, idle plant may well come to run, and it explains no figure."""
    ours, theirs = (
        each.variant.scenario._replace(name="", retire=(), annual_cost=None, compare_with=None)
        for each in (result, other)
    )
    retired = result.variant.scenario.retire
    if ours != theirs or not set(other.variant.scenario.retire) <= set(retired):
        return False
    return not other.books.ledger.plants_at_cost[0, _blocks_of(other, retired)].any()


def _blocks_of(result: ScenarioResult, units: Sequence[str]) -> list[int]:
    return [at for at, block in enumerate(result.case.blocks) if any(map(block.is_of, units))]


def _fixed_cost(result: ScenarioResult, change: AccountChange, other: str) -> Iterator[str]:
    """Set the period's share of the annual cost against the owners' accounts and the total."""
    old, new = change.annual_costs
    if not old and not new:
        if change.owners:
            yield "No cost of building or keeping plant or lines is counted; --annual-cost adds it."
        return
    yearly = f"The annual {'cost' if new > 0 else 'saving'} of {_money(result, abs(new))}"
    if old:
        yearly = (
            f"The annual cost is {_money(result, new)} here, and {_money(result, old)} in "
            f"{called(other)}. The difference"
        )
    elif other != result.variant.shown_against:
        yearly += f", against {called(other)},"
    for side, balance in (("at cost", change.at_cost), ("with market power", change.strategic)):
        if not (net := change.after_annual_cost(balance)):
            continue
        *of_owners, (_, total) = net.items()
        parts = [_total(result, change, total)]
        for group, money in of_owners:
            names = [p.party if p.kind != "lines" else "the owner of the lines" for p in group]
            parts.append(_moves(result, " with ".join(names), money))
        share = _money(result, balance.fixed_cost if old else abs(balance.fixed_cost))
        share += f" for {words.hours(balance.hours)}"
        if gaps := balance.hours_left_out:
            share += f" ({as_amount(gaps)} left out)"
        if gaps or balance is change.at_cost:
            yield f"{yearly} is {share}. After it, {side}, {_and(parts)}."
        else:
            yield f"After it, {side}, {_and(parts)}."


def _overdrawn(mwh: str) -> str:
    return (
        f"With market power, each hour is a game of its own, so a store that is added or retired "
        f"sells {mwh} beyond its schedule, as if it never ran empty. No store could earn all that, "
        "or hold prices down so often. The figures with market power thus overstate its effect, "
        "and are not set against an annual cost."
    )


def _and(parts: list[str], word: str = "and") -> str:
    return f"{', '.join(parts[:-1])} {word} {parts[-1]}" if len(parts) > 1 else parts[0]


def _reconciled(result: ScenarioResult, balance: Balance) -> str:
    """Lead from `merger_harm` to the change in the consumers' account."""
    harm, parts = result.summary["merger_harm"], result.summary["merger_harm_parts"]
    is_remedied = result.variant.unremedied or result.variant.scenario.divest
    subject = "The harm after the remedy" if is_remedied else "The merger's harm"
    lead = f"{subject}, {_money(result, harm)}, is before contracts and covers every hour."
    if not balance.hours:
        return f"{lead} All of it is in the hours that the accounts leave out."
    steps = []
    if gaps := balance.hours_left_out:
        outside = _money(result, parts["harm_at_unilateral_prices"])
        steps.append(f"{outside} for the {words.hours(gaps)} left out")
    if balance.from_contracts:
        steps.append(f"{_money(result, balance.from_contracts)} that contracts give back")
    if not steps:
        return f"{lead} Here it is just what consumers lose by the merger with market power."
    loss = _money(result, -balance.of("consumers"))
    return f"{lead} Less {_and(steps)}, it is {loss}: the consumers' loss in the accounts."


def of_sweep(study: Study, sweep: SweptKey) -> Iterator[str]:
    """Name the values that were tried, and those at which each side fares best."""
    ran = study.swept(sweep)
    first = next(iter(ran.values()))
    other = study.scenarios[first.variant.compare_with or first.name]
    yield f"The sweep tries {sweep.key} at {_and(list(ran))}, each against {called(other.name)}."
    changes = {value: common_change(each) for value, each in ran.items()}
    is_welfare = all(change.is_welfare for change in changes.values())
    net = " after the annual cost" if any(any(c.annual_costs) for c in changes.values()) else ""

    def best(who: str, money: dict[str, float]) -> str:
        most = max(money.values())
        values = [value for value in money if money[value] == most]
        worse, where = [value for value in money if value not in values], _and(values, "or")
        if len(values) > max(len(worse), 1):
            where = f"any but {_and(worse)}" if worse else "any"
        return f"{where} {who} ({words.signed(most, study.case.origin.currency)})"

    for at, side in enumerate(("With every offer at cost", "With market power")):
        balances = {value: change.sides[at] for value, change in changes.items()}
        if any(balance.left_out.any() for balance in balances.values()):
            yield f"{side} the values are not ranked, as hours without an equilibrium are left out."
        elif at and (mwh := max(change.beyond_schedule for change in changes.values())):
            yield _overdrawn(f"up to {words.energy(mwh)}")
        elif at not in sides_that_change(ran.values()):
            yield f"{side}, no account changes."
        else:
            consumers = {value: each.of("consumers") for value, each in balances.items()}
            gencos = {value: each.of("genco", "parties") for value, each in balances.items()}
            parts = [best("for consumers", consumers), best("for Gencos", gencos)]
            if is_welfare:
                welfare = {v: each.of("total") - each.fixed_cost for v, each in balances.items()}
                parts.append(best(f"for welfare{net}", welfare))
            yield f"{side}, the best of these is {'; '.join(parts)}."
    yield from _idle_plant(other, list(ran.values()))
    if not is_welfare:
        yield NO_WELFARE


def sides_that_change(results: Iterable[ScenarioResult]) -> list[int]:
    """Return 0 if any account changes at cost, and 1 if any may do so with market power."""
    changes = [common_change(result).sides for result in results]
    return [
        side
        for side, balances in enumerate(zip(*changes, strict=True))
        if any(any(b.money.values()) or b.fixed_cost or b.left_out.any() for b in balances)
    ]


def warnings(study: Study) -> Iterator[str]:
    every = study.scenarios.values()
    if study.totals.hours < YEAR and any(each.variant.scenario.annual_cost for each in every):
        yield (
            f"Against the annual cost, {words.hours(study.totals.hours)} stand for a year. Other "
            "seasons may earn far more or less."
        )
    short = {each.name: each.totals.unserved_energy for each in every}
    value = f"{as_price(study.variant.lost_load)} a MWh, which --lost-load sets"
    if study.case.demand_bids:
        value += ", and a bid at its own price"
    if len(short) == 1 and study.totals.unserved_energy:
        energy = words.energy(study.totals.unserved_energy)
        yield f"Supply falls short of demand by {energy}. The accounts value that at {value}."
    elif named := [f"{words.energy(mwh)} in “{name}”" for name, mwh in short.items() if mwh]:
        yield f"Demand goes unserved: {', '.join(named)}. The accounts value it at {value}."
    if len({each.case.price_cap for each in every}) > 1:
        yield "The accounts have no fixed costs, so they do not show what plant a cap drives away."
        if study.case.elasticity:
            yield (
                "Elastic demand is cut into steps up to each scenario's cap, so a small change "
                "between two caps may come from those steps. Above the cap it counts as unserved."
            )
