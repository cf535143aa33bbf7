"""What `study` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from cpmarket.analysis.study.fit import Fit
from cpmarket.analysis.study.pool.tables import GencoRow, PoolFigures
from cpmarket.analysis.study.sheets import frame_of
from cpmarket.analysis.study.sweep import SweptKey
from cpmarket.analysis.study.totals import Totals
from cpmarket.analysis.study.variants import Variant
from cpmarket.core.result import Shown
from cpmarket.fleet.case import PoolCase

if TYPE_CHECKING:
    import pandas as pd

    from cpmarket.analysis.study.zones.tables import ZoneFigures, ZoneGencoRow

Figures: TypeAlias = "PoolFigures | ZoneFigures"


@dataclass
class Tables:
    """One scenario of a study. `name`, `summary`, `hours`, `gencos` and `lines` are public."""

    name: str
    variant: Variant = field(repr=False)
    figures: Figures = field(repr=False)
    totals: Totals = field(repr=False)
    fit: Fit | None = field(repr=False)
    summary: dict[str, Any] = field(repr=False)  # summary.json

    @property
    def case(self) -> PoolCase:
        return self.variant.case

    @property
    def hours(self) -> "pd.DataFrame":
        return frame_of(self.figures.sheets()[0])

    @property
    def gencos(self) -> "pd.DataFrame":
        return frame_of(self.figures.sheets()[1])

    @property
    def lines(self) -> "pd.DataFrame | None":
        """None on one node."""
        return next(map(frame_of, self.figures.sheets()[2:]), None)

    @property
    def genco_rows(self) -> "list[GencoRow] | list[ZoneGencoRow]":
        return self.figures.gencos


@dataclass
class Study(Tables, Shown):
    """The scenario that was asked for, with every scenario that was run beside it."""

    scenarios: dict[str, Tables] = field(repr=False)  # "baseline" is the unchanged market
    sweeps: list[SweptKey] = field(repr=False)
    written: bool = field(default=False, repr=False)  # an unfinished study replaces no whole one
    interrupted: bool = field(default=False, repr=False)  # perhaps only after its last hour

    @property
    def complete(self) -> bool:
        return bool(self.summary["complete"])

    @property
    def notes(self) -> list[str]:
        return list(self.summary["notes"])
