"""A saved result of the auction is checked from its distributions alone."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, Literal

import msgspec

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.figures import SAME_OPTIONS, differences, mismatch, misnamed
from cpmarket.core.numbers import plain
from cpmarket.core.schema import parse
from cpmarket.core.verdict import BestReply, Check, Verdict
from cpmarket.models.auction.case import REGRET_TOLERANCE, AuctionCase, Distribution, Firm
from cpmarket.models.auction.check import tick
from cpmarket.models.auction.check.profits import Earnings, recomputed
from cpmarket.models.auction.ticks import TickAuction

ROUNDING = 1e-9  # of a sum of chances, and of the regret of a pure equilibrium
QUADRATURE = 2e-7  # how far a figure may be off, as a share of the cap or of cap × expected demand


class _Strategy(msgspec.Struct):
    prices: list[Fraction]
    cdf: list[Fraction]
    atom: Fraction
    profit: Fraction

    def offer(self) -> Distribution:
        return Distribution([*map(float, self.prices)], [*map(float, self.cdf)], float(self.atom))


class _Equilibrium(msgspec.Struct):
    kind: Literal["pure", "mixed"]
    expected_price: Fraction
    regret: Fraction
    gencos: dict[str, _Strategy]


class _Tick(msgspec.Struct):
    tick: float | None = None


class _Result(msgspec.Struct):
    equilibria: list[_Equilibrium]
    complete: bool = False


def verify(case: AuctionCase, document: dict[str, Any]) -> Verdict:
    _require_same_tick(case, parse(document, _Tick).tick)
    if case.tick is not None:
        return tick.verify(TickAuction(case, case.tick), document)
    saved = parse(document, _Result)
    numbered = enumerate(saved.equilibria, 1)
    verdict = Verdict([_check(case, f"equilibrium {number}", found) for number, found in numbered])
    if saved.complete:
        verdict.faults.append("complete is stated as true, but no list of this model is proved")
        verdict.scope = "an auction's list can be checked only on a tick"
    if any(found.kind == "mixed" for found in saved.equilibria):
        verdict.notes.append(
            f"A mixed equilibrium passes if no firm gains more than {REGRET_TOLERANCE:.0e} of cap "
            f"× expected demand, which is {REGRET_TOLERANCE * case.stake:.4g}."
        )
    return verdict


def _require_same_tick(case: AuctionCase, stated: float | None) -> None:
    own = None if case.tick is None else float(case.tick)
    if stated != own:
        got, has = ("none" if each is None else f"{each:.15g}" for each in (stated, own))
        raise CaseError(f"got {got}, but the case has {has}; {SAME_OPTIONS}", "tick")


def _check(case: AuctionCase, label: str, saved: _Equilibrium) -> Check:
    offers = {name: strategy.offer() for name, strategy in saved.gencos.items()}
    if faults := list(_malformed(case, offers)):
        return Check(label, faults=faults)
    price, earnings = recomputed(case, [offers[firm.name] for firm in case.gencos])
    kind = "pure" if all(map(_is_certain, offers.values())) else "mixed"
    return Check(
        label,
        deviations=list(_best_replies(case, earnings)),
        faults=[*mismatch("kind", saved.kind, kind), *_wrong_figures(case, saved, price, earnings)],
        tolerance=case.stake * (ROUNDING if kind == "pure" else REGRET_TOLERANCE),
    )


def _malformed(case: AuctionCase, offers: dict[str, Distribution]) -> Iterator[str]:
    yield from misnamed("the distribution", offers, (firm.name for firm in case.gencos))
    for firm in case.gencos:
        if firm.name in offers and (flaw := _flaw(offers[firm.name], firm, case.price_cap)):
            yield f"the distribution of {quoted(firm.name)} {flaw}"


def _flaw(offer: Distribution, firm: Firm, cap: Fraction) -> str | None:
    prices, cdf = offer.prices, offer.cdf
    if not prices or len(prices) != len(cdf):
        return f"has {len(prices)} prices and {len(cdf)} cdf values; expected as many, and some"
    if any(low > high for values in (prices, cdf) for low, high in pairwise(values)):
        return "has prices or cdf values that fall"
    if cdf[0]:
        return f"has a cdf that starts at {cdf[0]}, not at 0"
    if offer.atom < 0 or abs(cdf[-1] + offer.atom - 1) > ROUNDING:
        return f"has a cdf that ends at {cdf[-1]} and an atom of {offer.atom}, not shares of 1"
    if prices[0] < float(firm.cost) or prices[-1] > float(cap):
        return (
            f"runs from {prices[0]} to {prices[-1]}, outside its cost {plain(firm.cost)} and the "
            f"cap {plain(cap)}"
        )
    return None


def _is_certain(offer: Distribution) -> bool:
    rises = zip(pairwise(offer.prices), pairwise(offer.cdf), strict=True)
    offered = {price for ends, (low, high) in rises if high > low for price in ends}
    return not offered or (len(offered) == 1 and not offer.atom)


def _best_replies(case: AuctionCase, earnings: list[Earnings]) -> Iterator[BestReply]:
    for firm, (profit, gain, price) in zip(case.gencos, earnings, strict=True):
        if gain > 1e-12 * case.stake:
            yield BestReply(firm.name, profit, gain, price, f"offer {price:.6g}, or just below")
        else:
            yield BestReply(firm.name, profit, 0)


def _wrong_figures(
    case: AuctionCase, saved: _Equilibrium, price: float, earnings: list[Earnings]
) -> Iterator[str]:
    stated = {name: strategy.profit for name, strategy in saved.gencos.items()}
    true = {firm.name: own.profit for firm, own in zip(case.gencos, earnings, strict=True)}
    regret = max(own.gain for own in earnings) / case.stake
    in_price = QUADRATURE * float(case.price_cap)
    yield from differences("expected_price", saved.expected_price, price, in_price)
    yield from differences("regret", saved.regret, regret, QUADRATURE)
    yield from differences("profit", stated, true, QUADRATURE * case.stake)
