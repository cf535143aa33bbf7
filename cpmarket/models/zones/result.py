"""A result on zones lists the pure equilibria, or some mixed ones if there is none."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

from cpmarket.core.numbers import Number, plain
from cpmarket.core.offers import Offer
from cpmarket.core.result import Result, Row, for_json
from cpmarket.families.network.result import NetworkOutcome
from cpmarket.fleet.case import PoolCase
from cpmarket.models.zones.scope import scope_of


@dataclass(kw_only=True)
class ZonesRecord(NetworkOutcome):
    """A record is an outcome, with offers that bring it about."""

    setters: dict[str, list[str]]  # by zone: each Genco that could set the price of its area
    offers: list[Offer]  # the blocks offered above cost
    consumer_loss: Number  # the fall in consumers' surplus, before contracts
    welfare_loss: Number  # true cost above the competitive dispatch, and the value of demand lost
    withheld: dict[str, Number]  # by unit, MW that cost less than the zone's price and do not run

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"offers": [offer.to_dict() for offer in self.offers]}


class UnilateralReply(NamedTuple):
    """This is a Genco's best reply to offers at cost; of equal ones, the dearest for consumers."""

    gain: Number
    prices: dict[str, Number]


class ZonalOffer(Offer):
    """This is an offer as in a pure record, with the `zone` of its block."""

    zone: str

    def within(self, zone: str) -> Self:
        self.zone = zone
        return self

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"zone": self.zone}


class MixedStrategy(NamedTuple):
    """This is one of the curves that a Genco draws from.

    Attributes:
        probability: Its chance, in whole millionths. A Genco's chances add up to exactly 1.
        offers: The blocks that it offers above cost, at exactly the decimal that is written, which
            may be finer than the case's prices. (Only a price such as 1/3, or one with over 15
            digits, is the nearest float.) All other blocks are offered at cost.
    """

    probability: float
    offers: list[ZonalOffer]


@dataclass(kw_only=True)
class MixedRecord:
    """In a mixed equilibrium each strategic Genco draws a curve of offers, independently.

    Each draw clears by the rules of the pure game: equal offers run lowest true cost first, and
    what is still tied is shared. Fixed output is the same in every draw. Under pay-as-bid, a block
    earns its offer; fixed output and contracts are settled at the zone's price; and consumers also
    keep what the lines would collect.

    The figures are means over all combinations of the curves, with none skipped or sampled. They
    are floats, right to about 1e-9 of the largest figure of their kind.

    Attributes:
        prices: By zone, the expected price.
        price_quantiles: By zone, the lowest prices that are not exceeded with a chance of at least
            5%, 50% and 95% (less 1e-9).
        price_distribution: By zone, each `[price, probability]`, by rising price. Probabilities
            are rounded to 12 decimals, and a price is left out if that leaves 0.
        payment: What consumers expect to pay for the demand that is served.
        consumer_loss: The expected fall in consumers' surplus from the result's `competitive`
            outcome, before contracts.
        congestion_rent: What the lines expect to collect; 0 under pay-as-bid.
        profit: By Genco, price takers too, the expected profit with its contracts.
        regret: By strategic Genco, the most that it could add to `profit` by any lawful offers
            between its costs and the cap. It is a least upper bound, which need not be attained:
            the Genco may undercut by ever less, and so wins every tie.
        relative_regret: The largest regret as a share of the Genco's absolute profit, or of 1% of
            the sum of all strategic Gencos' absolute profits if that is more.
        strategies: By strategic Genco, its curves. One that does not mix has a single curve.
    """

    prices: dict[str, float]
    price_quantiles: dict[str, list[Number]]
    price_distribution: dict[str, list[list[Number]]]
    payment: float
    consumer_loss: float
    congestion_rent: float
    profit: dict[str, float]
    regret: dict[str, float]
    relative_regret: float
    strategies: dict[str, list[MixedStrategy]]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"strategies": for_json(self.strategies)}


class MixedEffort(NamedTuple):
    """This says how far the search for mixed equilibria went.

    Attributes:
        regret: No listed record has a larger `relative_regret`.
        starts: How many different starts were begun.
        converged: How many of them reached that regret. Of those whose payment and expected prices
            are all within 1% of each other, as a share of the larger, only the first is listed.
        least_regret: The least relative regret that any start reached, or None if the run stopped
            before one was known. If no record has it, it is the search's own close estimate.
    """

    regret: float
    starts: int
    converged: int
    least_regret: float | None


class _Row(NamedTuple):
    """A row of a result's table has the figures of one zone, Genco or line."""

    equilibrium: int | str
    kind: str
    name: str
    price: Number | None = None
    setters: str | None = None
    unserved: Number | None = None
    dispatch: Number | None = None
    profit: Number | None = None
    flow: Number | None = None
    congested: bool | None = None
    complete: bool = False


@dataclass(kw_only=True, repr=False)
class ZonesResult(Result):
    """This is the `Result` of a market on zones, with the cheapest for consumers first.

    Attributes:
        equilibria: Each has `prices` by zone, `flows` by line, the `congested` lines, and
            `dispatch` and `profit` by Genco. It also has the `setters` by zone, the `offers` above
            cost, and the losses of a `PoolResult`'s equilibrium.
        competitive: The outcome of offers at cost, with the same figures by zone, line and Genco.
        unilateral: Each strategic Genco's best reply to offers at cost, with its `gain` and
            `prices`. It is empty if the search stopped first.
        mixed: With `mixed=True` and no pure equilibrium, the mixed ones that were found, by rising
            payment. There may be others: `complete` speaks only of the pure ones. Otherwise None.
        mixed_search: How they were sought. It is None where `mixed` is.
        pricing: "uniform" or "pay-as-bid".
        price_cap: The highest price that may be offered.
    """

    case: PoolCase
    competitive: NetworkOutcome
    equilibria: list[ZonesRecord]
    unilateral: dict[str, UnilateralReply]
    fixed: list[Number]  # of each block of the case, the MW that cannot be withheld
    mixed: list[MixedRecord] | None = None
    mixed_search: MixedEffort | None = None

    columns = _Row._fields
    json_keys = (
        "price_cap", "pricing", "competitive", "equilibria", "unilateral", "mixed", "mixed_search",
    )  # fmt: skip

    @property
    def price_cap(self) -> Number:
        return plain(self.case.price_cap)

    @property
    def scope(self) -> str | None:
        return scope_of(self.case) if self.pricing == "uniform" else None

    @property
    def pricing(self) -> str:
        """Under "pay-as-bid" no pure equilibrium is sought, and `competitive` is still uniform."""
        return self.case.pricing

    @property
    def proviso(self) -> str:
        found = "These mixed equilibria are those found, and no bound. Others may exist."
        return found if self.mixed else super().proviso

    def rows(self) -> Iterator[Row]:
        """Yield for each equilibrium a row for each zone, each Genco and each line."""
        for number, record in enumerate(self.equilibria, 1):
            row = partial(_Row, number, complete=self.complete)
            for zone, price in record.prices.items():
                setters = "; ".join(record.setters[zone])
                yield row("zone", zone, price, setters, record.unserved[zone])
            for genco, dispatch in record.dispatch.items():
                yield row("genco", genco, dispatch=dispatch, profit=record.profit[genco])
            for line, flow in record.flows.items():
                yield row("line", line, flow=flow, congested=line in record.congested)
        for number, mixed in enumerate(self.mixed or [], 1):
            for zone, price in mixed.prices.items():
                yield _Row(f"mixed {number}", "zone", zone, price)
            for genco, profit in mixed.profit.items():
                yield _Row(f"mixed {number}", "genco", genco, profit=profit)
