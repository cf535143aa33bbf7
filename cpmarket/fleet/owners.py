"""Gencos as plant changes hands."""

from collections.abc import Sequence
from dataclasses import replace

from msgspec import structs

from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.numbers import ZERO
from cpmarket.fleet.changes import NewBlock
from cpmarket.fleet.plants import Block, Genco


class Owners:
    """The Gencos as they change hands. A merged one still answers to its former names."""

    def __init__(self, gencos: Sequence[Genco]) -> None:
        self.gencos = {genco.name: genco for genco in gencos}
        self._current = {name: name for name in self.gencos}

    def merge(self, group: Sequence[str]) -> None:
        names = list(dict.fromkeys(self.named(name) for name in self._rejoined(group)))
        if len(names) < 2:
            got = quoted(",".join(group))
            raise CaseError(f"expected two or more different Gencos, as A,B; got {got}")
        parts = [self.gencos[name] for name in names]
        shares, menus = {part.contract_share for part in parts}, [part.markups for part in parts]
        if len(shares) > 1:
            raise CaseError("these Gencos have different contract shares; merge them first")
        merged = Genco(
            name=self._unused("+".join(names)),
            blocks=tuple(block for part in parts for block in part.blocks),
            strategic=any(part.strategic for part in parts),
            contract=sum((part.contract for part in parts), ZERO),
            contract_zones=tuple(sold for part in parts for sold in part.contract_zones),
            contract_share=shares.pop(),
            markups=tuple(sorted({markup for menu in menus for markup in menu or ()})) or None,
        )
        kept = (merged if name in names else genco for name, genco in self.gencos.items())
        self.gencos = {genco.name: genco for genco in kept}
        self._current = {
            former: merged.name if name in names else name for former, name in self._current.items()
        } | {merged.name: merged.name}

    def retire(self, unit: str) -> None:
        owner = self._owner_of(unit)
        kept = tuple(block for block in owner.blocks if not block.is_of(unit))
        self.gencos[owner.name] = replace(owner, blocks=kept)

    def add(self, new: NewBlock) -> None:
        """A Genco that is not known yet enters the market."""
        if new.unit and any(b.unit == new.unit for g in self.gencos.values() for b in g.blocks):
            raise CaseError(f"the unit {quoted(new.unit)} is there already; give another name")
        block = Block(**{field.name: getattr(new, field.name) for field in structs.fields(Block)})
        owner = self.gencos.get(new.genco) or Genco(new.genco, (), new.strategic)
        self.gencos[owner.name] = replace(owner, blocks=(*owner.blocks, block))
        self._current[owner.name] = owner.name

    def keep_strategic(self, players: int | Sequence[str]) -> None:
        """These Gencos, or so many of the largest. The others become price takers."""
        if isinstance(players, int):
            size = {
                g.name: sum(b.capacity for b in g.blocks)
                for g in self.gencos.values()
                if g.strategic
            }
            kept = set(sorted(size, key=lambda name: (-size[name], name))[:players])
        else:
            kept = set(map(self.named, self._rejoined(players)))
        self.gencos = {n: replace(g, strategic=n in kept) for n, g in self.gencos.items()}

    def divest(self, unit: str, buyer: str | None) -> None:
        seller = self._owner_of(unit)
        if buyer is None:
            owner = Genco(self._unused(f"{unit} (divested)"), (), strategic=False)
        else:
            owner = self.gencos[self.named(buyer)]
        if owner is seller:
            raise CaseError(f"{quoted(unit)} belongs to {quoted(seller.name)} already")
        kept = tuple(block for block in seller.blocks if not block.is_of(unit))
        self.gencos[seller.name] = replace(seller, blocks=kept)
        bought = tuple(block for block in seller.blocks if block.is_of(unit))
        self.gencos[owner.name] = replace(owner, blocks=owner.blocks + bought)

    def _owner_of(self, unit: str) -> Genco:
        owners = [g for g in self.gencos.values() if any(block.is_of(unit) for block in g.blocks)]
        if not owners or not unit:
            units = (b.unit for genco in self.gencos.values() for b in genco.blocks if b.unit)
            raise CaseError(f"unknown unit {quoted(unit)}; {suggestion(unit, units)}")
        if len(owners) > 1:
            first, second = (quoted(genco.name) for genco in owners[:2])
            raise CaseError(f"both {first} and {second} have a unit {quoted(unit)}; rename one")
        return owners[0]

    def _rejoined(self, parts: Sequence[str]) -> list[str]:
        """Undo the splitting of a name that has a comma in it."""
        names, start = [], 0
        while start < len(parts):
            joined = ((end, ",".join(parts[start:end])) for end in range(len(parts), start, -1))
            known = ((end, name) for end, name in joined if name.strip() in self._current)
            start, name = next(known, (start + 1, parts[start]))
            names.append(name)
        return names

    def named(self, name: str) -> str:
        known = self._current.get(name) or self._current.get(name.strip())
        if known is None:
            raise CaseError(f"unknown Genco {quoted(name)}; {suggestion(name, self._current)}")
        return known

    def _unused(self, name: str) -> str:
        if name in self.gencos:
            raise CaseError(f"the new Genco would be {quoted(name)}, but that name is taken")
        return name
