"""In the auction, firms each offer one price before demand is known (models/auction.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    import cpmarket.models.auction.check.verify
    import cpmarket.models.auction.game.solve
    import cpmarket.models.auction.reader
    import cpmarket.models.auction.report
    from cpmarket.models.auction.case import AuctionCase
    from cpmarket.models.auction.result import AuctionResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[AuctionCase, AuctionResult]" = models.Model(
    name="auction",
    changes=(*models.ONE_NODE, "tick"),
    options=("strategy",),
    on_cp_sat=lambda case: case.tick is not None,
    reader=lambda: cpmarket.models.auction.reader,
    game=lambda: cpmarket.models.auction.game.solve,
    check=lambda: cpmarket.models.auction.check.verify,
    report=lambda: cpmarket.models.auction.report,
    tree=lambda: cpmarket.models.auction.game.solve,
)
