"""A deal is one merger. It gives the market before it, after it, and with any remedy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from msgspec import structs

from cpmarket.analysis.study.variants import without_merger
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.plants import Genco
from cpmarket.fleet.scenarios import apply, with_names


@dataclass(frozen=True)
class MergerDeal:
    market: PoolCase  # It has hours, and every change but those of owners and contracts.
    scenario: Scenario  # It has those changes, and one merger is among them.
    firm: str  # the merged Genco's name
    parties: tuple[str, ...]

    @cached_property
    def before(self) -> PoolCase:
        return apply(self.market, without_merger(self.market, self.scenario))

    @cached_property
    def merged(self) -> PoolCase:
        return apply(self.market, self.scenario)

    @property
    def genco(self) -> int:
        """Return the place of the merged firm among the Gencos after the merger."""
        return [genco.name for genco in self.merged.gencos].index(self.firm)

    def remedied(self, remedy: Scenario) -> PoolCase:
        """Return the market with a remedy. Under a new cap its stores must be scheduled again."""
        both = self.scenario._replace(
            divest=self.scenario.divest + remedy.divest,
            contract_share=self.scenario.contract_share + remedy.contract_share,
            price_cap=remedy.price_cap,
        )
        case, hours = apply(self.market, both), self.market.hours
        # One step has no schedule of its own, so it keeps that of the study that it is from.
        return replace(case, hours=hours) if hours and len(hours) == 1 else case

    def for_sale(self, spare: Sequence[str]) -> dict[str, list[int]]:
        """Return the units that may be sold, each with its places among the merged firm's blocks.

        As for `--divest`, the name `UNIT` also stands for `UNIT#1` and so on.
        """
        blocks = self.merged.gencos[self.genco].blocks
        names = [block.unit or "" for block in blocks]
        units: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            whole = name.rpartition("#")[0]
            units.setdefault(whole if whole and whole in names else name, []).append(place)
        kept = set()
        for unit in spare:
            named = {place for place, block in enumerate(blocks) if block.is_of(unit)}
            if not named or not unit:
                cause = f"the parties have no unit {quoted(unit)}; {suggestion(unit, names)}"
                raise CaseError(cause, "--spare")
            kept |= named
        # The units are sorted by name, so that the order of the case decides no tie.
        units = {u: units[u] for u in sorted(units) if u and kept.isdisjoint(units[u])}
        self.remedied(selling(list(units)))  # This refuses a name that a rival's unit has too.
        return units


def selling(units: Sequence[str]) -> Scenario:
    """Return the remedy that sells each of these units to a new price taker."""
    return Scenario(divest=tuple((unit, None) for unit in units))


def deal_of(market: PoolCase, scenario: Scenario) -> MergerDeal:
    scenario, firms = with_names(market, scenario)
    if len(firms) != 1:
        got = f"got {len(firms)} mergers" if firms else "got none"
        raise CaseError(f"expected the Gencos of one merger, as A,B; {got}", "--merge")
    ((firm, parties),) = firms.items()
    gencos = tuple(_with_unit_names(g) if g.name in parties else g for g in market.gencos)
    return MergerDeal(replace(market, gencos=gencos), scenario, firm, parties)


def _with_unit_names(genco: Genco) -> Genco:
    """Name each block that has no name, since only a block with a name can be sold."""
    blocks = (
        block if block.unit else structs.replace(block, unit=f"{genco.name} block {number}")
        for number, block in enumerate(genco.blocks, 1)
    )
    return replace(genco, blocks=tuple(blocks))
