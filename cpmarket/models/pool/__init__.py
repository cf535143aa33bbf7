"""In the pool, blocks are offered at any price up to a cap, and get one price (models/pool.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    import cpmarket.fleet.read.reader
    import cpmarket.models.pool.check.verify
    import cpmarket.models.pool.explain
    import cpmarket.models.pool.game.cpsat
    import cpmarket.models.pool.game.solve
    import cpmarket.models.pool.hours.model
    import cpmarket.models.pool.report
    from cpmarket.fleet.case import PoolCase
    from cpmarket.models.pool.result import PoolResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[PoolCase, PoolResult]" = models.Model(
    name="pool",
    changes=models.BLOCKS,
    options=("strategy", "best", "engine", "candidates", "narrow"),
    limits_offers=True,
    reader=lambda: cpmarket.fleet.read.reader,
    game=lambda: cpmarket.models.pool.game.solve,
    check=lambda: cpmarket.models.pool.check.verify,
    report=lambda: cpmarket.models.pool.report,
    tree=lambda: cpmarket.models.pool.game.cpsat,
    clear=lambda: cpmarket.models.pool.check.verify,
    explain=lambda: cpmarket.models.pool.explain,
    hours=lambda: cpmarket.models.pool.hours.model.PoolHours(),
)
