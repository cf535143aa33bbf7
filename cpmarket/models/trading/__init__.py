"""In the trading market, sellers and buyers deal through traders (models/trading.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    import cpmarket.models.trading.check.verify
    import cpmarket.models.trading.game.solve
    import cpmarket.models.trading.reader
    import cpmarket.models.trading.report
    from cpmarket.models.trading.case import TradingCase
    from cpmarket.models.trading.result import TradingResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[TradingCase, TradingResult]" = models.Model(
    name="trading",
    options=("strategy", "count"),
    reader=lambda: cpmarket.models.trading.reader,
    game=lambda: cpmarket.models.trading.game.solve,
    check=lambda: cpmarket.models.trading.check.verify,
    report=lambda: cpmarket.models.trading.report.REPORT,
    tree=lambda: cpmarket.models.trading.game.solve,
)
