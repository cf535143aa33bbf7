"""In the matching market, prices rise until every buyer is served (models/matching.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    import cpmarket.models.matching.check.verify
    import cpmarket.models.matching.game.solve
    import cpmarket.models.matching.reader
    import cpmarket.models.matching.report
    from cpmarket.models.matching.case import MatchingCase
    from cpmarket.models.matching.result import MatchingResult
else:
    cpmarket = models.OnDemand("cpmarket")

MODEL: "models.Model[MatchingCase, MatchingResult]" = models.Model(
    name="matching",
    options=("strategy", "count"),
    reader=lambda: cpmarket.models.matching.reader,
    game=lambda: cpmarket.models.matching.game.solve,
    check=lambda: cpmarket.models.matching.check.verify,
    report=lambda: cpmarket.models.matching.report.REPORT,
    tree=lambda: cpmarket.models.matching.game.solve,
)
