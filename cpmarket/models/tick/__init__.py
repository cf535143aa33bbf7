"""The tick game is the pool's market with offers on a price tick (models/tick.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    import cpmarket.models.tick.check.verify
    import cpmarket.models.tick.game.solve
    import cpmarket.models.tick.game.whole
    import cpmarket.models.tick.reader
    import cpmarket.models.tick.report
    from cpmarket.fleet.case import PoolCase
    from cpmarket.models.tick.result import TickResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[PoolCase, TickResult]" = models.Model(
    name="tick",
    changes=models.BLOCKS,
    options=("strategy", "best", "profiles"),
    reader=lambda: cpmarket.models.tick.reader,
    game=lambda: cpmarket.models.tick.game.solve,
    check=lambda: cpmarket.models.tick.check.verify,
    report=lambda: cpmarket.models.tick.report.REPORT,
    tree=lambda: cpmarket.models.tick.game.whole,
    clear=lambda: cpmarket.models.tick.check.verify,
    export=lambda: cpmarket.models.tick.check.verify,
)
