"""Zones are pools that lines join, and each has a price of its own (models/zones.md)."""

from typing import TYPE_CHECKING

from cpmarket import models
from cpmarket.models.zones.size import require_few_zones

if TYPE_CHECKING:
    import cpmarket.models.zones.check.verify
    import cpmarket.models.zones.explain
    import cpmarket.models.zones.game.solve
    import cpmarket.models.zones.hours.model
    import cpmarket.models.zones.reader
    import cpmarket.models.zones.report.views
    from cpmarket.fleet.case import PoolCase
    from cpmarket.models.zones.result import ZonesResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[PoolCase, ZonesResult]" = models.Model(
    name="zones",
    changes=models.BLOCKS,
    options=("strategy", "best", "engine", "narrow", "mixed"),
    require_searchable=lambda case: require_few_zones(len(case.zones)),
    reader=lambda: cpmarket.models.zones.reader,
    game=lambda: cpmarket.models.zones.game.solve,
    check=lambda: cpmarket.models.zones.check.verify,
    report=lambda: cpmarket.models.zones.report.views,
    tree=lambda: cpmarket.models.zones.game.solve,
    clear=lambda: cpmarket.models.zones.check.verify,
    explain=lambda: cpmarket.models.zones.explain,
    hours=lambda: cpmarket.models.zones.hours.model.ZonesHours(),
)
