"""The case of the pool and of the tick game: Gencos with blocks, a demand and a cap."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from msgspec import Struct

from cpmarket.core.case import MAX_BLOCKS, OneNodeCase, require_names
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import plain, require_non_negative, require_positive
from cpmarket.core.scale import Scale, choose_scale

if TYPE_CHECKING:
    from cpmarket.fleet.hours import Hours


class Block(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    """Its fields are the keys of a block in a case file, and the columns of a table of blocks."""

    capacity: Fraction
    cost: Fraction
    unit: str | None = None


@dataclass(frozen=True)
class Genco:
    name: str
    blocks: tuple[Block, ...]
    strategic: bool = True
    contract: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        for number, block in enumerate(self.blocks, 1):
            if block.capacity.numerator < 0:
                place = f"Genco {quoted(self.name)}, block {number}, capacity"
                require_non_negative(block.capacity, place)
        require_non_negative(self.contract, f"Genco {quoted(self.name)}, contract")


@dataclass(frozen=True)
class Scenario:
    """A change of owners, contracts or cap."""

    name: str = ""
    merge: tuple[tuple[str, ...], ...] = ()
    divest: tuple[tuple[str, str | None], ...] = ()  # (unit, buyer)
    contract_share: Fraction | None = None
    price_cap: Fraction | None = None

    def __post_init__(self) -> None:
        share = self.contract_share
        if share is not None and not 0 <= share <= 1:
            raise CaseError(f"expected a share from 0 to 1, got {plain(share)}", "contract share")


@dataclass(frozen=True, kw_only=True)
class PoolCase(OneNodeCase):
    gencos: tuple[Genco, ...]
    tick: Fraction | None = None
    hours: "Hours | None" = None
    contract_share: Fraction | None = None  # with `hours`: contracts follow availability
    scenarios: tuple[Scenario, ...] = ()
    # An hour opened from a study keeps the study's scale. Any change to the case drops it.
    study_scale: Scale | None = field(default=None, init=False, compare=False)

    def __post_init__(self) -> None:
        require_positive(self.demand, "demand")
        require_names((genco.name for genco in self.gencos), "gencos")
        blocks = sum(len(genco.blocks) for genco in self.gencos)
        if not blocks:
            raise CaseError("expected at least one Genco with a block, got none", "gencos")
        if blocks > MAX_BLOCKS:
            raise CaseError(f"expected at most {MAX_BLOCKS:,} blocks, got {blocks:,}", "gencos")
        if self.tick is not None:
            self._check_tick(self.tick)
        elif self.pricing != "uniform":
            raise CaseError(
                "pay-as-bid needs a tick (--tick): without one a Genco can always undercut by "
                "less, so no offer is a best reply",
                "pricing",
            )

    def _check_tick(self, tick: Fraction) -> None:
        require_positive(tick, "tick")
        if self.price_cap % tick:
            raise CaseError(
                f"expected a multiple of the tick {plain(tick)}, got {plain(self.price_cap)}",
                "price_cap",
            )
        for genco in self.gencos:
            if genco.contract:
                raise CaseError(
                    f"got {plain(genco.contract)} MW, but the tick game has no contracts; "
                    "drop the contract or the tick",
                    f"Genco {quoted(genco.name)}, contract",
                )

    @property
    def model(self) -> str:
        return "pool" if self.tick is None else "tick"


def scale_of(case: PoolCase) -> Scale:
    """The scale of the continuous pool. A block that costs more than the cap plays no part."""
    if case.study_scale is not None:
        return case.study_scale
    cap = case.price_cap
    above, below = cap.as_integer_ratio()
    offered = [
        block
        for genco in case.gencos
        for block in genco.blocks
        if block.cost.numerator * below <= above * block.cost.denominator
    ]
    scale = choose_scale(
        [cap, *(block.cost for block in offered)],
        [case.demand, *(b.capacity for b in offered), *(g.contract for g in case.gencos)],
    )
    scale.require_resolved(case.demand)
    return scale
