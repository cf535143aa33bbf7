"""`solve` returns these types for the matching market."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from cpmarket.core.numbers import Number, plain
from cpmarket.core.result import Row
from cpmarket.families.bilateral.result import BilateralResult, Solution, trade_columns
from cpmarket.models.matching.case import MatchingCase

Status = Literal["cleared", "priced_out", "unknown"]


class RoundTrades(NamedTuple):
    """These are one round's sales. Before the last, buyers may be served in part, in many ways."""

    round: int
    sales: dict[str, Number]  # by seller
    welfare: Number  # if the keenest buyers are served first
    least_welfare: Number  # if they are served last


class Matching(Solution):
    __slots__ = ()

    @property
    def assignment(self) -> dict[str, str]:
        names = self._ledger.agents
        return {names[buyer]: names[seller] for (seller, buyer), _ in self._deals()}

    def to_dict(self) -> dict[str, Any]:
        return {"assignment": self.assignment, **self._accounts()}

    def __repr__(self) -> str:
        return f"Matching({self.assignment})"


@dataclass(kw_only=True, repr=False)
class MatchingResult(BilateralResult):
    """This is the `Result` of the matching market: its prices, and the matchings at them.

    Attributes:
        equilibria: Each matching has the `assignment` of buyers to sellers, `payoffs` and `gains`
            from deviating by agent, and whether it is `nash`.
        status: "cleared", "priced_out" or "unknown".
        reason: Why the market does not clear, or None.
        priced_out: The buyers that are priced out.
        prices: Each seller's price in the last round.
        rounds: Those prices in each round.
        round_count: The number of rounds. A tiny step makes more than are listed.
        round_trades: The `sales` and `welfare` of each listed round.
        welfare: The sum of all payoffs, or None if it is not known.
    """

    case: MatchingCase
    status: Status
    rounds: list[dict[str, Number]]
    round_count: int
    round_trades: list[RoundTrades]
    priced_out: list[str]
    reason: str | None
    equilibria: list[Matching]

    columns = trade_columns(("seller", "buyer"), prices=("price",))
    json_keys = (
        "status", "reason", "priced_out", "prices", "round_count", "rounds", "round_trades",
        "welfare", "equilibria",
    )  # fmt: skip

    @property
    def prices(self) -> dict[str, Number]:
        return self.rounds[-1]

    def rows(self) -> Iterator[Row]:
        """Yield a row for each matching and buyer. The payoffs are those of that one trade."""
        demands = [plain(buyer.demand) for buyer in self.case.buyers]
        for number, matching in enumerate(self.equilibria, 1):
            ledger, nash = matching._ledger, matching.nash
            for demand, deal in zip(demands, matching._deals(), strict=True):
                seller, buyer = (ledger.agents[party] for party in deal.parties)
                payoffs = map(ledger.scale.money, deal.shares)
                yield number, seller, buyer, demand, self.prices[seller], *payoffs, nash
