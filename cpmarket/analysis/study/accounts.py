"""A scenario's accounts say who gains and who loses, by itself and against another scenario."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import floor, fsum, log10, nan
from typing import Literal, NamedTuple

import numpy as np

from cpmarket.analysis.study.gencos import YEAR
from cpmarket.analysis.study.ledger import CONTRACTS, IMPORTS, LINES, LedgerSums
from cpmarket.analysis.study.outcomes import Outcomes
from cpmarket.analysis.study.sums import DECIMALS, tidy
from cpmarket.analysis.study.variants import Variant
from cpmarket.core.arrays import Flags, Floats
from cpmarket.fleet.plants import unit_name

DIGITS = 13  # Money is rounded to so many digits of the largest account, since floats err beyond.

Kind = Literal["consumers", "zone", "genco", "parties", "lines", "imports", "total"]


class ScenarioBooks(NamedTuple):
    """The accounts of a scenario are made from these."""

    variant: Variant
    market: Outcomes
    ledger: LedgerSums


class Party(NamedTuple):
    """A party is a row of accounts.csv. The rows of kind `zone` and `total` are outside the sum."""

    party: str
    kind: Kind
    zone: str | None = None
    members: tuple[str, ...] = ()  # These are the Gencos of a row of the kind `parties`.


Members = dict[Party, list[str]]  # These are the Gencos whose accounts make up each row.


class PlantRow(NamedTuple):
    """This is a row of plants.csv. Contracts belong to Gencos, so it has none."""

    genco: str
    unit: str
    energy_at_cost: float
    revenue_at_cost: float
    cost_at_cost: float
    margin_at_cost: float
    energy_strategic: float
    revenue_strategic: float
    cost_strategic: float
    margin_strategic: float
    energy_beyond_schedule: float  # A mark-up draws these MWh from a store, on top of its plan.


class Balance(NamedTuple):
    """A balance has each party's account over some hours, or the change in it."""

    money: dict[Party, float]  # It is empty if it covers no hour.
    hours: float
    left_out: Flags  # [step]: it has no pure equilibrium, on one side at least
    hours_left_out: float
    from_contracts: float  # This part of the consumers' money is what contracts pay them.
    fixed_cost: float  # This is the share of `annual_cost` for these hours. No account has it.

    def of(self, *kinds: Kind) -> float:
        return self.sum_of(party for party in self.money if party.kind in kinds)

    def sum_of(self, parties: Iterable[Party]) -> float:
        return tidy(fsum(self.money.get(party, 0) for party in parties))

    @property
    def transfer(self) -> float:
        """Return the money that only changes hands: the lesser of all gains and all losses."""
        summed = [m for party, m in self.money.items() if party.kind not in ("zone", "total")]
        return tidy(min(fsum(m for m in summed if m > 0), fsum(-m for m in summed if m < 0)))


class Balances(NamedTuple):
    at_cost: Balance
    strategic: Balance


class AccountChange(NamedTuple):
    """This is the change in the accounts from another scenario."""

    at_cost: Balance
    strategic: Balance
    is_welfare: bool  # Both have the same demand and imports, so the total measures welfare.
    annual_costs: tuple[float, float]  # These are the other scenario's, and this one's.
    # Owners add or retire plant, or they are the lines. Each scenario's owners bear its annual cost
    # together, so each group has the change in that. This scenario's group comes first.
    burdens: dict[tuple[Party, ...], float]
    beyond_schedule: float  # This is `energy_beyond_schedule` of the stores that only one side has.

    @property
    def owners(self) -> list[Party]:
        return [party for group in self.burdens for party in group]

    def after_annual_cost(self, balance: Balance) -> dict[tuple[Party, ...], float]:
        """Return each group's change after its share of the annual cost, and last the total's.

        There is none with market power where that lets a store sell beyond its schedule.
        """
        if not balance.hours or (balance is self.strategic and self.beyond_schedule):
            return {}
        share = balance.hours / YEAR
        net = {group: balance.sum_of(group) - share * cost for group, cost in self.burdens.items()}
        net[Party("total", "total"),] = balance.of("total") - balance.fixed_cost
        return {group: tidy(money) for group, money in net.items()}

    @property
    def sides(self) -> Balances:
        return Balances(self.at_cost, self.strategic)


def accounts_of(books: ScenarioBooks) -> Balances:
    balances = _balances(books, _each_genco(books), books.market.equilibria > 0)
    return Balances(*(_rounded(balance, balance) for balance in balances))


def in_one_step(books: ScenarioBooks, step: int, sums: Floats) -> dict[Party, float]:
    """Name the ledger's accounts of one step."""
    is_the_step = np.arange(len(books.market.hours)) == step
    return _balance(books, _each_genco(books), is_the_step, sums).money


def _each_genco(books: ScenarioBooks) -> Members:
    return {Party(name, "genco"): [name] for name in sorted(books.variant.fleet.gencos)}


def change_of(before: ScenarioBooks, after: ScenarioBooks) -> AccountChange:
    """Compare two scenarios, with market power only in the hours in which both have equilibria."""
    earlier, later = _like_with_like(before.variant, after.variant)
    in_both = (before.market.equilibria > 0) & (after.market.equilibria > 0)
    old, new = _balances(before, earlier, in_both), _balances(after, later, in_both)
    at_cost, strategic = map(_difference, old, new)
    demands = before.market.hours.demand, after.market.hours.demand
    is_welfare = np.allclose(*demands, rtol=1e-12, atol=0) and _have_same_trade(before, after)
    annual_costs = _annual_cost(before), _annual_cost(after)
    burdens = _burdens(before, after, earlier, later)
    stores = set(before.variant.case.storage) ^ set(after.variant.case.storage)
    beyond_schedule = fsum(
        books.ledger.plants_strategic[-1, books.variant.fleet.units.index(store.unit)]
        for books in (before, after)
        for store in stores.intersection(books.variant.case.storage)
    )
    return AccountChange(
        at_cost, strategic, is_welfare, annual_costs, burdens, tidy(beyond_schedule)
    )


def _burdens(
    before: ScenarioBooks, after: ScenarioBooks, earlier: Members, later: Members
) -> dict[tuple[Party, ...], float]:
    """Return the owners of each scenario's investment, with the change in their annual cost."""

    def investment(books: ScenarioBooks) -> tuple[object, ...]:
        changes = books.variant.scenario
        return changes.add, changes.retire, changes.line, changes.line_scale, changes.annual_cost

    def owners(books: ScenarioBooks, members: Members) -> list[Party]:
        variant = books.variant
        rows = [row for row, names in members.items() if set(variant.investors) & set(names)]
        if variant.scenario.line or variant.scenario.line_scale is not None:
            rows.append(Party("lines", "lines"))
        return rows

    if investment(before) == investment(after):
        return {}
    old, new = owners(before, earlier), owners(after, later)
    groups = {tuple(new): _annual_cost(after), tuple(old): -_annual_cost(before)}
    if set(old) & set(new):
        groups = {tuple(dict.fromkeys(new + old)): _annual_cost(after) - _annual_cost(before)}
    return {group: cost for group, cost in groups.items() if group}


def _have_same_trade(before: ScenarioBooks, after: ScenarioBooks) -> bool:
    """Fixed imports have no known cost, so a change in them is no measure of welfare."""
    if before.variant.case.import_curves != after.variant.case.import_curves:
        return False
    old, new = _fixed_imports(before.variant), _fixed_imports(after.variant)
    if old.shape != new.shape:  # One side is on one node.
        old, new = old.sum(-1), new.sum(-1)
    return np.allclose(old, new, rtol=1e-12, atol=1e-9)


def _fixed_imports(variant: Variant) -> Floats:
    """Return each zone's net imports: as [step, zone], or as [zone] if they never change."""
    if variant.hours.imports is None:
        return np.array([zone.imports for zone in variant.case.zones], float)
    return variant.hours.imports


def _annual_cost(books: ScenarioBooks) -> float:
    return float(books.variant.scenario.annual_cost or 0)


def _like_with_like(before: Variant, after: Variant) -> tuple[Members, Members]:
    """Return the Gencos of each row on both sides. A merged firm stands against its parties.

    Gencos that are apart here, but merged in the other scenario, can only be compared together.
    They get a row of the kind `parties`.
    """
    group = {name: {name} for side in (before, after) for name in side.fleet.gencos}
    for firm, parties in (*before.firms.items(), *after.firms.items()):
        joined = {firm, *parties}.union(*(group.get(name, ()) for name in (firm, *parties)))
        group |= dict.fromkeys(joined, joined)
    earlier, later, had, has = {}, {}, set(before.fleet.gencos), set(after.fleet.gencos)
    for name in sorted(group):
        old, new = sorted(group[name] & had), sorted(group[name] & has)
        row = Party(" and ".join(new or old), "genco")
        if len(new) > 1:
            row = row._replace(kind="parties", members=tuple(new))
        earlier[row], later[row] = old, new
    return earlier, later


def _balances(books: ScenarioBooks, members: Members, steps: Flags) -> Balances:
    """Return the accounts at cost in all steps, and those with market power in these steps."""
    at_cost, by_span = books.ledger.accounts_at_cost, books.ledger.accounts_strategic
    strategic = by_span.sum(0) if steps.all() else by_span[steps].sum(0)
    return Balances(
        _balance(books, members, np.ones_like(steps), at_cost),
        _balance(books, members, steps, strategic),
    )


def _balance(books: ScenarioBooks, members: Members, steps: Flags, sums: Floats) -> Balance:
    """Name the ledger's sums, which cover these steps."""
    fleet, hours = books.variant.fleet, books.market.total(steps)
    by_zone = dict(zip(fleet.zones, sums.tolist(), strict=False))
    by_genco = dict(zip(fleet.gencos, sums[len(by_zone) :].tolist(), strict=False))
    money = {Party("consumers", "consumers"): fsum(by_zone.values())}
    if books.variant.case.network:
        money |= {Party("consumers", "zone", zone): by_zone[zone] for zone in sorted(by_zone)}
    money |= {row: fsum(by_genco[name] for name in names) for row, names in members.items()}
    money[Party("lines", "lines")] = sums[LINES]
    money[Party("imports", "imports")] = sums[IMPORTS]
    money[Party("total", "total")] = fsum(sums[:CONTRACTS])
    gaps, fixed_cost = books.market.total(~steps), _annual_cost(books) * hours / YEAR
    return Balance(money if hours else {}, hours, ~steps, gaps, sums[CONTRACTS], fixed_cost)


def _difference(old: Balance, new: Balance) -> Balance:
    change = new._replace(
        money={row: money - old.money[row] for row, money in new.money.items() if row in old.money},
        from_contracts=new.from_contracts - old.from_contracts,
        fixed_cost=tidy(new.fixed_cost - old.fixed_cost),
    )
    return _rounded(change, old, new)


def _rounded(balance: Balance, *sources: Balance) -> Balance:
    decimals = _decimals([money for source in sources for money in source.money.values()])
    return balance._replace(
        money={party: tidy(round(money, decimals)) for party, money in balance.money.items()},
        from_contracts=tidy(round(balance.from_contracts, decimals)),
    )


def _decimals(figures: Sequence[float]) -> int:
    largest = max([1, *map(abs, figures)])
    return min(DECIMALS, DIGITS - 1 - floor(log10(largest)))


def plant_rows(books: ScenarioBooks) -> list[PlantRow]:
    """Add up the blocks to units, which are listed by their Gencos' names and their own."""
    fleet, ledger, blocks = books.variant.fleet, books.ledger, defaultdict(list)
    for at, (unit, number) in enumerate(zip(fleet.units, fleet.numbers.tolist(), strict=True)):
        blocks[fleet.gencos[fleet.owner[at]], unit_name(unit, number)].append(at)

    def figures(plants: Floats, own: list[int]) -> list[float]:
        energy, revenue, cost = map(fsum, plants[:3, own].tolist())
        decimals = _decimals([revenue, cost])
        return [tidy(energy), *(tidy(round(m, decimals)) for m in (revenue, cost, revenue - cost))]

    rows, has_equilibria = [], books.market.equilibria.any()
    for names, own in sorted(blocks.items()):
        strategic = figures(ledger.plants_strategic, own) if has_equilibria else [nan] * 4
        strategic.append(tidy(fsum(ledger.plants_strategic[-1, own])) if has_equilibria else nan)
        rows.append(PlantRow(*names, *figures(ledger.plants_at_cost, own), *strategic))
    return rows
