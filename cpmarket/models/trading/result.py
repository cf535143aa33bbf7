"""`solve` returns these types for the trading market."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from cpmarket.core.numbers import Number, plain, ratio
from cpmarket.core.result import Row
from cpmarket.families.bilateral.result import BilateralResult, Solution, trade_columns
from cpmarket.models.trading.case import TradingCase


class Trade(NamedTuple):
    seller: str
    trader: str
    buyer: str


class TradeSet(Solution):
    __slots__ = ()

    @property
    def trades(self) -> list[Trade]:
        return [Trade(**trade) for trade in self._trades()]

    @property
    def unserved(self) -> list[str]:
        return [self._ledger.agents[deal.parties[-1]] for deal in self._deals() if not deal.shares]

    @property
    def payoff_rates(self) -> dict[str, Number]:
        """Return each agent's payoff over the welfare, or 0 where there is no welfare."""
        earned = self._earned()
        welfare = sum(earned) or 1
        return {a: ratio(e, welfare) for a, e in zip(self._ledger.agents, earned, strict=True)}

    def to_dict(self) -> dict[str, Any]:
        return {"trades": self._trades(), "unserved": self.unserved, **self._accounts()}

    def _trades(self) -> list[dict[str, str]]:
        names = self._ledger.agents
        routes = [parties for parties, shares in self._deals() if shares]
        return [{"seller": names[s], "trader": names[t], "buyer": names[b]} for s, t, b in routes]

    def __repr__(self) -> str:
        return f"TradeSet({[tuple(trade) for trade in self.trades]})"


@dataclass(kw_only=True, repr=False)
class TradingResult(BilateralResult):
    """This is the `Result` of the trading market: its prices, and the best trades at them.

    Attributes:
        equilibria: Each set has its `trades`, the `unserved` buyers, `payoffs` and `gains` from
            deviating by agent, and whether it is `nash`.
        status: "optimal" or "unknown".
        asks: The price that each buyer is asked.
        bids: The price that each seller is bid.
        welfare: The sum of all payoffs, or None if it is not known.
        max_welfare: The most welfare over all routes, open or not.
        efficiency: The welfare as a share of that.
    """

    case: TradingCase
    asks: dict[str, Number]
    bids: dict[str, Number]
    status: Literal["optimal", "unknown"]
    max_welfare: Number | None
    efficiency: Number | None
    equilibria: list[TradeSet]

    columns = trade_columns(Trade._fields, prices=("bid", "ask"))
    json_keys = ("status", "asks", "bids", "welfare", "max_welfare", "efficiency", "equilibria")

    def rows(self) -> Iterator[Row]:
        """Yield a row for each trade set and buyer. The payoffs are those of that one trade."""
        buyers = [(buyer.name, plain(buyer.demand)) for buyer in self.case.buyers]
        for number, trade_set in enumerate(self.equilibria, 1):
            ledger, nash = trade_set._ledger, trade_set.nash
            for (buyer, demand), deal in zip(buyers, trade_set._deals(), strict=True):
                ask = self.asks[buyer]
                if not deal.shares:
                    yield number, None, None, buyer, 0, None, ask, 0, 0, 0, nash
                    continue
                seller, trader, _ = (ledger.agents[party] for party in deal.parties)
                payoffs = map(ledger.scale.money, deal.shares)
                yield number, seller, trader, buyer, demand, self.bids[seller], ask, *payoffs, nash
