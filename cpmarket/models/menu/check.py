"""`clear`, `verify` and `export` for the menu game."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, product
from typing import Any

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted, suggestion
from cpmarket.core.normal_form import NormalForm, require_exportable
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.verdict import BestReply, Check, Verdict
from cpmarket.finite.check import ExactAmount, MeritOffer, Operator, SavedFigures, SavedFiniteResult
from cpmarket.models.menu.case import MenuCase


class _Record(SavedFigures, kw_only=True):
    bids: dict[str, int]


class _Saved(SavedFiniteResult, kw_only=True):
    equilibria: list[_Record]


def clear(case: MenuCase, rows: Sequence[OfferRow]) -> Clearing:
    """A unit that no row names offers its largest quantity at cost."""
    game = _Game(case)
    chosen = game.chosen(rows)
    clearing = game.operator.clearing(chosen.get(o.genco, o) for o in game.operator.at_cost)
    clearing.notes += case.scale.notes
    if 0 < len(chosen) < len(case.gencos):
        clearing.notes.append("Gencos that the table leaves out offer their capacity at cost.")
    return clearing


def verify_offers(case: MenuCase, rows: Sequence[OfferRow]) -> Verdict:
    game = _Game(case)
    offers = game.profile(rows)
    price = game.operator.price(game.operator.accept(offers)[0])
    check = Check(f"The bids, clearing at {price}", game.replies(offers))
    return Verdict([check], notes=list(case.scale.notes))


def verify(case: MenuCase, document: dict[str, Any]) -> Verdict:
    saved, game = parse(document, _Saved), _Game(case)
    verdict = Verdict([], list(game.operator.result_faults(saved)), list(case.scale.notes))
    seen = set()
    for number, record in enumerate(saved.equilibria, 1):
        check = _check(game, record, f"Equilibrium {number}, at {record.price:.12g}")
        maps = (record.bids,) if saved.profiles else (record.dispatch, record.profit)
        listed = record.price, *(tuple(map(each.get, game.operator.names)) for each in maps)
        if listed in seen:
            check.faults.append("it is listed twice")
        seen.add(listed)
        verdict.checks.append(check)
    return verdict


def _check(game: "_Game", record: _Record, label: str) -> Check:
    try:
        offers = game.profile(OfferRow("bids", name, bid=bid) for name, bid in record.bids.items())
    except CaseError as breach:
        return Check(label, faults=[str(breach)])
    return Check(label, game.replies(offers), game.operator.faults(record, offers))


def normal_form(case: MenuCase) -> NormalForm:
    require_exportable([len(unit.bids) for unit in case.gencos])
    game = _Game(case)
    operator = game.operator

    def payoffs() -> Iterator[Any]:
        for offers in product(*reversed(game.menus)):
            yield operator.profits(*operator.accept(offers))

    return NormalForm(
        title=f"Menu game, {case.pricing} pricing",
        players=operator.names,
        strategies=[
            [f"{number}: {game.in_words(bid)}" for number, bid in enumerate(menu, 1)]
            for menu in game.menus
        ],
        payoffs=payoffs(),
        denominator=operator.per_price * operator.per_quantity,
    )


class _Game:
    def __init__(self, case: MenuCase) -> None:
        price, quantity = case.scale.to_price, case.scale.to_quantity
        self.menus = [
            [
                MeritOffer(price(b.price), price(unit.cost), i, i, quantity(b.quantity))
                for b in unit.bids
            ]
            for i, unit in enumerate(case.gencos)
        ]
        largest = (max(menu, key=lambda bid: bid.quantity) for menu in self.menus)
        self.operator = Operator(
            names=[unit.name for unit in case.gencos],
            at_cost=[bid._replace(price=bid.cost) for bid in largest],
            demand=quantity(case.demand),
            cap=price(case.price_cap),
            pricing=case.pricing,
            per_price=case.scale.per_price,
            per_quantity=case.scale.per_quantity,
        )
        self._units = {name: unit for unit, name in enumerate(self.operator.names)}

    def chosen(self, rows: Iterable[OfferRow]) -> dict[int, MeritOffer]:
        offers = {}
        for row in rows:
            unit = self._units.get(row.genco)
            if unit is None:
                hint = suggestion(row.genco, self._units)
                raise CaseError(f"unknown Genco {quoted(row.genco)}; {hint}", row.place)
            menu = self.menus[unit]
            if row.bid is None or not 1 <= row.bid <= len(menu):
                got = "none (the columns are genco, bid)" if row.bid is None else row.bid
                wanted = f"a bid of {quoted(row.genco)} from 1 to {len(menu)}"
                raise CaseError(f"expected {wanted}, got {got}", row.place)
            if unit in offers:
                raise CaseError(f"{quoted(row.genco)} bids twice; expected one bid", row.place)
            offers[unit] = menu[row.bid - 1]
        return offers

    def profile(self, rows: Iterable[OfferRow]) -> list[MeritOffer]:
        offers = self.chosen(rows)
        for name, unit in self._units.items():
            if unit not in offers:
                raise CaseError(f"{quoted(name)} has no bid; expected one for each Genco")
        return [offers[unit] for unit in self._units.values()]

    def in_words(self, bid: MeritOffer) -> str:
        return f"{self.operator.quantity(bid.quantity)} MW at {self.operator.price(bid.price)}"

    def replies(self, offers: list[MeritOffer]) -> list[BestReply]:
        operator, stack, replies = self.operator, _Stack(self.operator, offers), []
        profits = operator.profits(*operator.accept(offers))
        for name, played, menu, now in zip(
            operator.names, offers, self.menus, profits, strict=True
        ):
            earned = [now if bid is played else stack.profit(bid, played) for bid in menu]
            reply = BestReply(name, operator.money(now), 0)
            if max(earned) > now:
                best = earned.index(max(earned))
                reply = reply._replace(
                    gain=operator.money(earned[best] - now),
                    price=operator.price(menu[best].price),
                    move=f"switch to bid {best + 1} ({self.in_words(menu[best])})",
                )
            replies.append(reply)
        return replies


class _Stack:
    """A profile in merit order, to try one unit's other bid without clearing all over again."""

    def __init__(self, operator: Operator, offers: list[MeritOffer]) -> None:
        self._operator = operator
        self._offers = sorted(offers)
        self._supply: list[ExactAmount] = [0, *accumulate(offer.quantity for offer in self._offers)]

    def profit(self, bid: MeritOffer, instead_of: MeritOffer) -> ExactAmount:
        operator = self._operator
        withdrawn = instead_of.quantity if instead_of < bid else 0
        left = operator.demand - self._supply[bisect_left(self._offers, bid)] + withdrawn
        if left <= bid.quantity or operator.pricing != "uniform":
            return (bid.price - bid.cost) * max(0, min(left, bid.quantity))
        from_rivals = operator.demand - bid.quantity
        needed = bisect_left(self._supply, from_rivals)
        if needed > bisect_left(self._offers, instead_of):
            needed = bisect_left(self._supply, from_rivals + instead_of.quantity)
        price = self._offers[needed - 1].price if needed <= len(self._offers) else operator.cap
        return (price - bid.cost) * bid.quantity
