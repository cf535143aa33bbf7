"""Each Genco picks one mark-up, on one node or a grid, for one hour or many (models/markup.md)."""

from typing import TYPE_CHECKING

from cpmarket import models
from cpmarket.models.markup.rules import menus_of

if TYPE_CHECKING:
    import cpmarket.models.markup.check.verify
    import cpmarket.models.markup.game.solve
    import cpmarket.models.markup.game.table
    import cpmarket.models.markup.game.tree
    import cpmarket.models.markup.reader
    import cpmarket.models.markup.report.views
    from cpmarket.fleet.case import PoolCase
    from cpmarket.models.markup.result import MarkupResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[PoolCase, MarkupResult]" = models.Model(
    name="markup",
    changes=models.BLOCKS,
    options=("strategy", "best", "profiles"),
    holds_offers=True,
    require_searchable=menus_of,
    reader=lambda: cpmarket.models.markup.reader,
    game=lambda: cpmarket.models.markup.game.solve,
    check=lambda: cpmarket.models.markup.check.verify,
    report=lambda: cpmarket.models.markup.report.views,
    tree=lambda: cpmarket.models.markup.game.tree,
    clear=lambda: cpmarket.models.markup.check.verify,
    export=lambda: cpmarket.models.markup.game.table,
)
