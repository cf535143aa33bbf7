"""In a game of one's own, the user states the rules in CP-SAT (models/own.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    import cpmarket.models.own.check
    import cpmarket.models.own.game.solve
    import cpmarket.models.own.reader
    import cpmarket.models.own.report
    from cpmarket.models.own.case import OwnCase
    from cpmarket.models.own.result import GameResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[OwnCase, GameResult]" = models.Model(
    name="own",
    options=("strategy", "best", "profiles"),
    reader=lambda: cpmarket.models.own.reader,
    game=lambda: cpmarket.models.own.game.solve,
    check=lambda: cpmarket.models.own.check,
    report=lambda: cpmarket.models.own.report,
    tree=lambda: cpmarket.models.own.game.solve,
)
