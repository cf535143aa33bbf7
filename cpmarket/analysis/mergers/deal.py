"""A merger, with the market before it and after any remedy."""

from dataclasses import dataclass, replace
from functools import cached_property

from msgspec import structs

from cpmarket.analysis.study.variants import without_merger
from cpmarket.core.errors import CaseError
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.plants import Genco
from cpmarket.fleet.scenarios import apply, with_names


@dataclass(frozen=True)
class MergerDeal:
    market: PoolCase  # with hours, and with every change but those of owners and contracts
    scenario: Scenario  # those, with one merger among them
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
        return [genco.name for genco in self.merged.gencos].index(self.firm)

    def with_remedy(self, remedy: Scenario) -> Scenario:
        own = self.scenario
        return replace(
            own,
            divest=own.divest + remedy.divest,
            contract_share=own.contract_share + remedy.contract_share,
            price_cap=remedy.price_cap,
        )

    def remedied(self, remedy: Scenario) -> PoolCase:
        """A new cap drops the schedule of storage, but for one step, which has none of its own."""
        case, hours = apply(self.market, self.with_remedy(remedy)), self.market.hours
        return replace(case, hours=hours) if hours and len(hours) == 1 else case


def deal_of(market: PoolCase, scenario: Scenario) -> MergerDeal:
    scenario, firms = with_names(market, scenario)
    if len(firms) != 1:
        got = f"got {len(firms)} mergers" if firms else "got none"
        raise CaseError(f"expected the Gencos of one merger, as A,B; {got}", "--merge")
    ((firm, parties),) = firms.items()
    gencos = tuple(_with_units(g) if g.name in parties else g for g in market.gencos)
    return MergerDeal(replace(market, gencos=gencos), scenario, firm, parties)


def _with_units(genco: Genco) -> Genco:
    """Only a block with a name can be sold."""
    blocks = (
        block if block.unit else structs.replace(block, unit=f"{genco.name} block {number}")
        for number, block in enumerate(genco.blocks, 1)
    )
    return replace(genco, blocks=tuple(blocks))
