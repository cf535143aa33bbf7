"""A scenario says what changes. change_keys.py reads one, and scenarios.py applies it."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from cpmarket.core.numbers import plain
from cpmarket.fleet.import_curve import ImportCurve
from cpmarket.fleet.mitigation import Mitigation
from cpmarket.fleet.plants import Block, Store

Named = tuple[tuple[str | None, Fraction], ...]  # a number for each name; None stands for all


class NewBlock(Block, frozen=True, kw_only=True):
    genco: str
    # This counts if the Genco is new. Where it is stated, `genco` is no start of another name.
    strategic: bool | None = None

    def in_words(self) -> str:
        return f"{self.genco} adds {plain(self.capacity)} MW at a cost of {plain(self.cost)}"


class NewStore(NewBlock, frozen=True, kw_only=True):
    store: Store

    def in_words(self) -> str:
        size = f"{plain(self.capacity)} MW and {plain(self.store.energy)} MWh"
        return f"{self.genco} adds a store of {size}"


class NewLimit(NamedTuple):
    """A new limit holds for both directions of a line."""

    mw: Fraction | None  # None is no limit
    added: bool = False  # to the limits that the line has, and not in their place

    def in_words(self) -> str:
        if self.mw is None:
            return "has no limit"
        return f"takes {plain(self.mw)} MW{' more' if self.added else ''}"


class Scenario(NamedTuple):
    """The changes are applied in the order of these fields.

    One text in `merge` or `players` may hold several names. Only a case can tell, since a name may
    have a comma in it: see `scenarios.with_names`.
    """

    name: str = ""
    retire: tuple[str, ...] = ()
    add: tuple[NewBlock, ...] = ()
    demand_scale: Fraction | None = None
    extra_imports: Named = ()  # MW by zone
    import_curve: tuple[ImportCurve, ...] = ()  # Each replaces the case's own for its zone.
    availability_scale: Fraction | None = None
    cost_scale: Named = ()  # by fuel
    line: tuple[tuple[str, NewLimit], ...] = ()
    line_scale: Fraction | None = None
    transport: bool = False
    one_node: bool = False
    price_cap: Fraction | None = None
    mitigation: Mitigation | Literal["none"] | None = None  # It replaces the case's own.
    players: int | tuple[str, ...] | None = None
    merge: tuple[tuple[str, ...], ...] = ()
    divest: tuple[tuple[str, str | None], ...] = ()  # (unit, buyer)
    contract_share: Named = ()  # by Genco
    cover: Named = ()  # by Genco; it holds for their plant before and after the mergers and sales
    contract_price: Fraction | None = None
    annual_cost: Fraction | None = None  # It is that of the other changes; below 0, they save it.
    compare_with: str | None = None

    @property
    def physical(self) -> "Scenario":
        """Return it without the changes of owners and contracts, which move no plant or demand."""
        owners = ("name", "merge", "divest", "players", "contract_share", "cover", "compare_with")
        keys = (*owners, "contract_price", "annual_cost")
        return self._replace(**{key: getattr(Scenario(), key) for key in keys})

    def in_words(self) -> Iterator[str]:
        yield from (f"{unit} is retired" for unit in self.retire)
        yield from (block.in_words() for block in self.add)
        if self.demand_scale is not None:
            yield f"demand is scaled by {plain(self.demand_scale)}"
        for zone, mw in self.extra_imports:
            where = f" of {zone}" if zone else ""
            yield f"net imports{where} {'fall' if mw < 0 else 'rise'} by {plain(abs(mw))} MW"
        yield from (curve.in_words() for curve in self.import_curve)
        if self.availability_scale is not None:
            yield f"strategic capacity is scaled by {plain(self.availability_scale)}"
        for fuel, factor in self.cost_scale:
            yield f"the cost of {fuel or 'every'} plant is scaled by {plain(factor)}"
        yield from (f"the line {line} {limit.in_words()}" for line, limit in self.line)
        if self.line_scale is not None:
            yield f"the limits of lines are scaled by {plain(self.line_scale)}"
        if self.transport:
            yield "reactances are ignored"
        if self.one_node:
            yield "the network is ignored"
        yield from (f"{' and '.join(group)} merge" for group in self.merge)
        yield from (f"{unit} is sold to {to or 'a new price taker'}" for unit, to in self.divest)
        if isinstance(self.players, int):
            yield f"only the {self.players} largest Gencos are strategic"
        elif self.players is not None:
            yield f"only {', '.join(self.players)} are strategic"
        for genco, share in self.contract_share:
            whose = "strategic capacity" if genco is None else f"the capacity of {genco}"
            yield f"{plain(share * 100)}% of {whose} is sold forward"
        for genco, share in self.cover:
            whose = genco or "each strategic Genco"
            yield f"{plain(share * 100)}% of the competitive output of {whose} is sold forward"
        if self.contract_price is not None:
            yield f"contracts are struck at {plain(self.contract_price)}"
        if self.price_cap is not None:
            yield f"the cap is {plain(self.price_cap)}"
        if self.mitigation is not None:
            yield (
                "no offer is mitigated" if self.mitigation == "none" else self.mitigation.in_words()
            )
