"""Mergers, sales of plant, contracts and caps, as changes to a case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from cpmarket.core.errors import CaseError, quoted, suggestion, within
from cpmarket.fleet.case import Block, Genco, PoolCase, Scenario

Mergers = str | Sequence[str | Sequence[str]]
Sales = str | Sequence[str] | Mapping[str, str | None]


def merger_groups(merge: Mergers) -> tuple[tuple[str, ...], ...]:
    """Read "A,B" and ["A", "B"] as one merger, and ["A,B", "C,D"] or nested lists as several."""
    given = merge if isinstance(merge, list | tuple) else [merge]
    items = [
        list(map(str, item)) if isinstance(item, list | tuple) else str(item) for item in given
    ]
    names = tuple(item for item in items if isinstance(item, str) and "," not in item)
    if names and len(names) == len(items):
        return (names,)
    return tuple(tuple(item.split(",") if isinstance(item, str) else item) for item in items)


def sales(divest: Sales) -> tuple[tuple[str, str | None], ...]:
    """(unit, buyer) from "UNIT", "UNIT=BUYER", a list of those, or a map."""
    if isinstance(divest, Mapping):
        return tuple(divest.items())
    given = divest if isinstance(divest, list | tuple) else [divest]
    parts = (str(item).partition("=") for item in given)
    return tuple((unit.strip(), buyer.strip() or None) for unit, _, buyer in parts)


def apply(case: PoolCase, scenario: Scenario) -> PoolCase:
    """Mergers come first, then sales, then contracts."""
    owners = _Owners(case.gencos)
    for group in scenario.merge:
        with within(place="merge"):
            owners.merge(group)
    for unit, buyer in scenario.divest:
        with within(place="divest"):
            owners.divest(unit, buyer)
    gencos, share = tuple(owners.gencos.values()), scenario.contract_share
    if share is not None and case.hours is None:
        gencos, share = tuple(_contracted(genco, share) for genco in gencos), None
    return replace(
        case,
        gencos=gencos,
        price_cap=case.price_cap if scenario.price_cap is None else scenario.price_cap,
        contract_share=case.contract_share if share is None else share,
    )


def _contracted(genco: Genco, share: Fraction) -> Genco:
    capacity = sum(block.capacity for block in genco.blocks)
    return replace(genco, contract=share * capacity) if genco.strategic else genco


class _Owners:
    """The Gencos as they change hands. A merged one still answers to its former names."""

    def __init__(self, gencos: Sequence[Genco]) -> None:
        self.gencos = {genco.name: genco for genco in gencos}
        self._current = {name: name for name in self.gencos}

    def merge(self, group: Sequence[str]) -> None:
        names = list(dict.fromkeys(self._named(name) for name in self._rejoined(group)))
        if len(names) < 2:
            got = quoted(",".join(group))
            raise CaseError(f"expected two or more different Gencos, as A,B; got {got}")
        parts = [self.gencos[name] for name in names]
        merged = Genco(
            self._unused("+".join(names)),
            tuple(block for part in parts for block in part.blocks),
            any(part.strategic for part in parts),
            sum((part.contract for part in parts), Fraction(0)),
        )
        kept = (merged if name in names else genco for name, genco in self.gencos.items())
        self.gencos = {genco.name: genco for genco in kept}
        self._current = {
            former: merged.name if name in names else name for former, name in self._current.items()
        } | {merged.name: merged.name}

    def divest(self, unit: str, buyer: str | None) -> None:
        def sold(block: Block) -> bool:
            return block.unit is not None and unit in (block.unit, block.unit.rpartition("#")[0])

        sellers = [genco for genco in self.gencos.values() if any(map(sold, genco.blocks))]
        if not sellers or not unit:
            units = (b.unit for genco in self.gencos.values() for b in genco.blocks if b.unit)
            raise CaseError(f"unknown unit {quoted(unit)}; {suggestion(unit, units)}")
        if len(sellers) > 1:
            first, second = (quoted(genco.name) for genco in sellers[:2])
            raise CaseError(f"both {first} and {second} have a unit {quoted(unit)}; rename one")
        [seller] = sellers
        if buyer is None:
            owner = Genco(self._unused(f"{unit} (divested)"), (), strategic=False)
        else:
            owner = self.gencos[self._named(buyer)]
        if owner is seller:
            raise CaseError(f"{quoted(unit)} belongs to {quoted(seller.name)} already")
        kept = tuple(block for block in seller.blocks if not sold(block))
        self.gencos[seller.name] = replace(seller, blocks=kept)
        bought = tuple(filter(sold, seller.blocks))
        self.gencos[owner.name] = replace(owner, blocks=owner.blocks + bought)

    def _rejoined(self, parts: Sequence[str]) -> list[str]:
        """Undo the splitting of a name that has a comma in it."""
        names, start = [], 0
        while start < len(parts):
            joined = ((end, ",".join(parts[start:end])) for end in range(len(parts), start, -1))
            known = ((end, name) for end, name in joined if name.strip() in self._current)
            start, name = next(known, (start + 1, parts[start]))
            names.append(name)
        return names

    def _named(self, name: str) -> str:
        known = self._current.get(name) or self._current.get(name.strip())
        if known is None:
            raise CaseError(f"unknown Genco {quoted(name)}; {suggestion(name, self._current)}")
        return known

    def _unused(self, name: str) -> str:
        if name in self.gencos:
            raise CaseError(f"the new Genco would be {quoted(name)}, but that name is taken")
        return name
