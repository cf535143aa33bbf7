"""An imported market as the tables of a case."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.case import MAX_BLOCKS, require_names
from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.numbers import LARGEST_EXPONENT
from cpmarket.formats.imported import Imported, ImportedUnit, ImportOptions
from cpmarket.io.limits import require_count


class BlockRow(NamedTuple):
    genco: str
    unit: str
    capacity: float
    cost: float
    strategic: bool


@dataclass(frozen=True)
class CaseTables:
    blocks: list[BlockRow]
    labels: list[str]  # none, for one hour
    demand: Floats
    availability: dict[str, Floats]
    costs: dict[str, Floats]


def case_tables(market: Imported, options: ImportOptions) -> CaseTables:
    units = [unit for unit in market.units if unit.pieces]
    if not units:
        raise CaseError("has no generator with any capacity")
    require_count(sum(len(unit.pieces) for unit in units), MAX_BLOCKS, "blocks")
    kept = market.demand > 0
    if not kept.any():
        raise CaseError(f"expected a demand above 0, got {market.demand.max():g} at most")
    labels = market.timeline.labels() if market.timeline and len(kept) > 1 else []
    options.note_names(
        "Left out, as their demand is not above 0", [labels[i] for i in np.flatnonzero(~kept)]
    )
    labels = [label for label, keep in zip(labels, kept, strict=False) if keep]
    tables = CaseTables([], labels, market.demand[kept], {}, {})
    strategic = {_genco(unit) for unit in units if unit.strategic}
    for unit in units:
        _add(unit, _genco(unit) in strategic, kept, tables)
    require_names((block.unit for block in tables.blocks), "units")
    takers = dict.fromkeys(block.genco for block in tables.blocks if not block.strategic)
    options.note_names("Price takers, who always offer at cost", list(takers))
    return tables


def _genco(unit: ImportedUnit) -> str:
    return unit.owner or unit.name.strip()


def _add(
    unit: ImportedUnit, strategic: bool, kept: np.typing.NDArray[np.bool_], tables: CaseTables
) -> None:
    for number, (capacity, cost) in enumerate(unit.pieces, 1):
        name = unit.name.strip() + (f"#{number}" if len(unit.pieces) > 1 else "")
        if unit.availability is not None and not tables.labels:
            capacity *= float(unit.availability[0])
        elif unit.availability is not None:
            tables.availability[name] = unit.availability[kept]
        if unit.costs is not None and tables.labels:
            tables.costs[name] = unit.costs[kept] + (cost - unit.pieces[0].cost)
        if max(capacity, abs(cost)) > 10**LARGEST_EXPONENT:
            raise CaseError("expected a capacity and a cost of an ordinary size", quoted(name))
        tables.blocks.append(BlockRow(_genco(unit), name, capacity, cost, strategic))
