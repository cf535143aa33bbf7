"""In the menu game each unit picks one of a few bids (models/menu.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    import cpmarket.models.menu.check
    import cpmarket.models.menu.game.solve
    import cpmarket.models.menu.game.tree
    import cpmarket.models.menu.reader
    import cpmarket.models.menu.report
    from cpmarket.models.menu.case import MenuCase
    from cpmarket.models.menu.result import MenuResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[MenuCase, MenuResult]" = models.Model(
    name="menu",
    changes=models.ONE_NODE,
    options=("strategy", "best", "profiles"),
    reader=lambda: cpmarket.models.menu.reader,
    game=lambda: cpmarket.models.menu.game.solve,
    check=lambda: cpmarket.models.menu.check,
    report=lambda: cpmarket.models.menu.report.REPORT,
    tree=lambda: cpmarket.models.menu.game.tree,
    clear=lambda: cpmarket.models.menu.check,
    export=lambda: cpmarket.models.menu.check,
)
