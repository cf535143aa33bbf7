"""Plant changes hands through mergers, sales, entry and retirement."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import compress

from msgspec import structs

from cpmarket.core.errors import CaseError, quoted, require_among
from cpmarket.core.numbers import ZERO
from cpmarket.core.text import listed
from cpmarket.fleet.changes import NewBlock
from cpmarket.fleet.plants import Block, Cover, Genco

MOST_CANDIDATES = 8  # The refusal of an ambiguous name lists so many, and counts the others.


class Owners:
    """These are the Gencos as they change hands. A merged one answers to its former names."""

    def __init__(self, gencos: Sequence[Genco], cover: Fraction | None = None) -> None:
        self._cover = cover  # This is the market's, which plant takes along when it changes hands.
        self.gencos = {genco.name: genco for genco in gencos}
        # Each merged firm's parties, in the order of its blocks.
        self.parties: dict[str, tuple[str, ...]] = {}
        self._current = {name: name for name in self.gencos}

    def merge(self, group: Sequence[str], common_share: Fraction | None = None) -> None:
        """Join these Gencos. A strategic one with no share of its own sells `common_share`."""
        names = list(dict.fromkeys(map(self.named, group)))
        if len(names) < 2:
            got = quoted(",".join(group))
            raise CaseError(f"expected two or more different Gencos, as A,B; got {got}")
        parts = [self.gencos[name] for name in names]
        block_shares: tuple[Fraction, ...] = ()
        shares = {(part.contract_share, part.share_sold(common_share)) for part in parts}
        if len(shares) > 1 or any(part.block_shares for part in parts):
            parts = [_with_block_shares(part, common_share) for part in parts]
            block_shares = tuple(share for part in parts for share in part.block_shares)
        merged = Genco(
            name=self._unused("+".join(names)),
            blocks=tuple(block for part in parts for block in part.blocks),
            strategic=any(part.strategic for part in parts),
            contract=sum((part.contract for part in parts), ZERO),
            contract_zones=tuple(sold for part in parts for sold in part.contract_zones),
            contract_share=parts[0].contract_share,
            block_shares=block_shares,
            block_covers=tuple(cover for part in parts for cover in part.covers(self._cover)),
            markups=tuple(sorted({markup for p in parts for markup in p.markups or ()})) or None,
        )
        kept = (merged if name in names else genco for name, genco in self.gencos.items())
        self.gencos = {genco.name: genco for genco in kept}
        self.parties[merged.name] = tuple(p for n in names for p in self.parties.pop(n, (n,)))
        self._current = {
            former: merged.name if name in names else name for former, name in self._current.items()
        } | {merged.name: merged.name}

    def sell_forward(self, name: str, share: Fraction | None, cover: Fraction | None) -> None:
        """Replace a Genco's contracts by a share of capacity, or by cover. None is the market's."""
        genco = self.gencos[self.named(name)]
        self.gencos[genco.name] = genco.with_contracts(share, cover)

    def retire(self, unit: str) -> None:
        owner = self._owner_of(unit)
        self.gencos[owner.name] = _without_unit(owner, unit)

    def add(self, new: NewBlock) -> None:
        """A Genco that is not known yet enters the market."""
        if new.unit and any(b.unit == new.unit for g in self.gencos.values() for b in g.blocks):
            raise CaseError(f"the unit {quoted(new.unit)} is there already; give another name")
        block = Block(**{field.name: getattr(new, field.name) for field in structs.fields(Block)})
        owner = self.gencos.get(new.genco) or Genco(new.genco, (), new.strategic is not False)
        # A merged firm covers new plant by the least share that holds for any of its plant.
        shares = [cover.share for cover in owner.block_covers]
        covers = (Cover(owner.name, min(shares)),) if shares else ()
        self.gencos[owner.name] = _with_more(owner, (block,), covers)
        self._current[owner.name] = owner.name

    def keep_strategic(self, players: int | Sequence[str]) -> None:
        """Keep these Gencos strategic, or so many of the largest. The others take the price."""
        if isinstance(players, int):
            size = {
                g.name: sum(b.capacity for b in g.blocks)
                for g in self.gencos.values()
                if g.strategic
            }
            kept = set(sorted(size, key=lambda name: (-size[name], name))[:players])
        else:
            kept = set(map(self.named, players))
        self.gencos = {n: replace(g, strategic=n in kept) for n, g in self.gencos.items()}

    def divest(self, unit: str, buyer: str | None) -> None:
        seller = self._owner_of(unit)
        if buyer is None:
            owner = Genco(self._unused(f"{unit} (divested)"), (), strategic=False)
        else:
            owner = self.gencos[self.named(buyer)]
        if owner is seller:
            raise CaseError(f"{quoted(unit)} belongs to {quoted(seller.name)} already")
        self.gencos[seller.name] = _without_unit(seller, unit)
        is_sold = [block.is_of(unit) for block in seller.blocks]
        covers = tuple(compress(seller.covers(self._cover), is_sold))
        owner = replace(owner, block_covers=owner.covers(self._cover))
        self.gencos[owner.name] = _with_more(owner, tuple(compress(seller.blocks, is_sold)), covers)

    def _owner_of(self, unit: str) -> Genco:
        owners = [g for g in self.gencos.values() if any(block.is_of(unit) for block in g.blocks)]
        if not owners or not unit:
            units = [b.unit for genco in self.gencos.values() for b in genco.blocks if b.unit]
            require_among(unit, units, "", "unit")
        if len(owners) > 1:
            first, second = (quoted(genco.name) for genco in owners[:2])
            raise CaseError(f"both {first} and {second} have a unit {quoted(unit)}; rename one")
        return owners[0]

    def names_in(self, text: str) -> tuple[str, ...]:
        """Read a list such as "Acme, Inc.,Bolt", in which a name may have commas of its own."""
        if whole := self._spelt(text):
            return (whole,)
        pieces = text.split(",")
        readings = self._readings(pieces, self._spelt)
        if len(pieces) not in readings:  # Whole names come before the starts of names.
            readings = self._readings(pieces, self._only_match)
        if (read := max(readings)) < len(pieces):
            require_among(self.in_full(pieces[read].strip()), self._current, "", "Genco")
        if len(readings[read]) > 1:
            one, other = (" and ".join(map(quoted, way)) for way in readings[read])
            raise CaseError(f"may mean {one}, or {other}; give each name by itself")
        return readings[read][0]

    @staticmethod
    def _readings(
        pieces: list[str], name_of: Callable[[str], str | None]
    ) -> dict[int, list[tuple[str, ...]]]:
        """Return for each number of pieces from the start up to two ways to read them as names."""
        readings: dict[int, list[tuple[str, ...]]] = {0: [()]}
        for end in range(1, len(pieces) + 1):
            ways = [
                (*earlier, name)
                for start, known in readings.items()
                if (name := name_of(",".join(pieces[start:end])))
                for earlier in known
            ]
            if ways:
                readings[end] = ways[:2]
        return readings

    def in_full(self, text: str) -> str:
        """Return the one name that starts with this text, or the text if there is none."""
        matches = self._matches(text)
        if len(matches) > 1:
            names = listed(list(map(quoted, matches)), MOST_CANDIDATES)
            raise CaseError(f"{quoted(text)} starts the names of several Gencos: {names}")
        return matches[0] if matches else text

    def _only_match(self, text: str) -> str | None:
        matches = self._matches(text)
        return matches[0] if len(matches) == 1 else None

    def _matches(self, text: str) -> list[str]:
        """Return the names that a text may mean: itself, or else those that it starts in any case.

        A start means a party before its merged firm, which answers to starts joined by "+".
        """
        if exact := self._spelt(text):
            return [exact]
        start = text.strip().casefold()
        names = sorted(
            name for name in self._current if start and name.casefold().startswith(start)
        )
        if not names and "+" in text:
            parties = {self._only_match(piece) for piece in text.split("+")}
            return [firm for firm, its in self.parties.items() if set(its) == parties]
        whole = [name for name in names if name.casefold() == start]
        return whole or [name for name in names if name not in self.parties] or names

    def _spelt(self, text: str) -> str | None:
        """Return the known name that this text is, with or without the spaces around it."""
        return next((name for name in (text, text.strip()) if name in self._current), None)

    def named(self, name: str) -> str:
        """Return the name that a Genco has now."""
        require_among(known := self.in_full(name), self._current, "", "Genco")
        return self._current[known]

    def _unused(self, name: str) -> str:
        if name in self.gencos:
            raise CaseError(f"the new Genco would be {quoted(name)}, but that name is taken")
        return name


def _with_block_shares(genco: Genco, common_share: Fraction | None) -> Genco:
    """State a Genco's contracts block by block, so that a merged firm can hold them as they are."""
    if genco.block_shares:
        return genco
    share = genco.share_sold(common_share)
    if share is not None:
        genco = replace(genco, contract=ZERO, contract_zones=(), contract_share=None)
    return replace(genco, block_shares=(share or ZERO,) * len(genco.blocks))


def _without_unit(genco: Genco, unit: str) -> Genco:
    kept = [not block.is_of(unit) for block in genco.blocks]
    blocks, shares = tuple(compress(genco.blocks, kept)), tuple(compress(genco.block_shares, kept))
    covers = tuple(compress(genco.block_covers, kept))
    return replace(genco, blocks=blocks, block_shares=shares, block_covers=covers)


def _with_more(genco: Genco, blocks: tuple[Block, ...], covers: tuple[Cover, ...]) -> Genco:
    shares = genco.block_shares and genco.block_shares + (ZERO,) * len(blocks)
    covers = genco.block_covers + covers
    return replace(genco, blocks=genco.blocks + blocks, block_shares=shares, block_covers=covers)
