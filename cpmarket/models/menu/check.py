"""The menu game's `clear`, `verify` and `export` start here."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from cpmarket.core.clearing import Clearing
from cpmarket.core.errors import CaseError, quoted, require_among
from cpmarket.core.normal_form import NormalForm, require_exportable
from cpmarket.core.offers import OfferRow
from cpmarket.core.schema import parse
from cpmarket.core.text import listed
from cpmarket.core.verdict import BestReply, Check, Seen, Verdict
from cpmarket.families.finite.check import MeritOffer, Operator, SavedFigures, SavedFiniteResult
from cpmarket.families.finite.completeness import (
    Choices,
    PayoffTable,
    StrategySet,
    most_profiles,
    require_few_profiles,
)
from cpmarket.fleet.auctioneer import Auctioneer, Plant
from cpmarket.models.menu.case import MenuCase


class _Record(SavedFigures, kw_only=True):
    bids: dict[str, int]


def clear(case: MenuCase, rows: Sequence[OfferRow]) -> Clearing:
    """A unit that no row names offers its largest quantity at cost."""
    _Game(case).chosen(row for row in rows if row.bid is not None)  # refuses an unknown bid
    units = {unit.name: unit for unit in case.gencos}
    offered = [row for row in rows if row.bid is None]
    for row in rows:
        if row.bid is not None:
            bid = units[row.genco].bids[row.bid - 1]
            offered.append(OfferRow(row.place, row.genco, price=bid.price, quantity=bid.quantity))
    plants = [
        Plant(unit.name, 1, unit.name, unit.cost, unit.capacity, unit.cost)
        for unit in case.by_priority
    ]
    auctioneer = Auctioneer(case=case, gencos=list(units), plants=plants, demand=case.demand)
    clearing = auctioneer.clear(offered)
    if 0 < len({row.genco or row.unit for row in rows}) < len(case.gencos):
        clearing.notes.append("Gencos that the table leaves out offer their capacity at cost.")
    return clearing


def verify_offers(case: MenuCase, rows: Sequence[OfferRow]) -> Verdict:
    game = _Game(case)
    offers = game.profile(rows)
    price = game.scale.price(game.accept(offers)[0])
    check = Check(f"The bids, clearing at {price}", game.replies(offers))
    return Verdict([check], notes=list(case.scale.notes))


def verify(case: MenuCase, document: dict[str, Any]) -> Verdict:
    saved, game = parse(document, SavedFiniteResult[_Record]), _Game(case)
    verdict = Verdict([], list(game.competitive_faults(saved)), list(case.scale.notes))
    seen: Seen = {}
    stated = []
    for number, record in enumerate(saved.equilibria, 1):
        check = verdict.new_check(f"Equilibrium {number}, at {record.price:.12g}")
        with check.breach_as_fault():
            offers = game.profile(OfferRow("bids", name, bid=n) for name, n in record.bids.items())
            check.deviations += game.replies(offers)
            check.faults += game.faults(record, offers)
            choices = tuple(record.bids[name] - 1 for name in game.names)
            check.list_once(choices if saved.profiles else record.outcome, seen)
            stated.append(choices)
    if saved.complete:
        verdict.judge_list(_missing(game, stated, saved.profiles))
    return verdict


def _missing(game: "_Game", stated: Sequence[Choices], each_profile: bool) -> Iterator[str]:
    require_few_profiles(map(len, game.menus), most_profiles(len(game.menus)))

    def in_words(choices: Choices) -> str:
        pairs = zip(game.names, choices, strict=True)
        return listed([f"{quoted(name)} on bid {own + 1}" for name, own in pairs], 20)

    yield from game.table().missing(stated, each_profile, in_words)


def normal_form(case: MenuCase) -> NormalForm:
    require_exportable([len(unit.bids) for unit in case.gencos])
    game = _Game(case)
    labels = [[f"{n}: {game.in_words(b)}" for n, b in enumerate(menu, 1)] for menu in game.menus]
    return game.table().normal_form("Menu game", labels)


class _Game(Operator):
    def __init__(self, case: MenuCase) -> None:
        price, quantity = case.scale.to_price, case.scale.to_quantity
        turn = {unit.name: place for place, unit in enumerate(case.by_priority)}
        self.menus: list[list[MeritOffer]] = []
        for row, unit in enumerate(case.gencos):
            whose = price(unit.cost), turn[unit.name], row
            menu = [MeritOffer(price(b.price), *whose, quantity(b.quantity)) for b in unit.bids]
            self.menus.append(menu)
        self._units = {unit.name: row for row, unit in enumerate(case.gencos)}
        largest = (max(menu, key=lambda bid: bid.quantity) for menu in self.menus)
        at_cost = (bid._replace(price=bid.cost) for bid in largest)
        super().__init__(case, case.scale, list(self._units), at_cost)

    def table(self) -> PayoffTable:
        sellers = []
        for menu in self.menus:
            bids = np.array([(bid.price, bid.quantity) for bid in menu], dtype=np.int64)
            sellers.append(StrategySet(menu[:1], bids[:, :1], bids[:, 1:]))
        return PayoffTable(self, sellers)

    def chosen(self, rows: Iterable[OfferRow]) -> dict[int, MeritOffer]:
        offers = {}
        for row in rows:
            require_among(row.genco, self._units, row.place, "Genco")
            unit = self._units[row.genco]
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
        return f"{self.scale.quantity(bid.quantity)} MW at {self.scale.price(bid.price)}"

    def replies(self, offers: list[MeritOffer]) -> list[BestReply]:
        scale, merit, replies = self.scale, sorted(offers), []
        supply = [0, *accumulate(offer.quantity for offer in merit)]
        profits = self.profits(*self.accept(merit))
        for name, played, menu, now in zip(self.names, offers, self.menus, profits, strict=True):
            earned = [now if b is played else self._switch(played, b, merit, supply) for b in menu]
            reply = BestReply(name, scale.money(now), 0)
            if max(earned) > now:
                best = earned.index(max(earned))
                gain, price = scale.money(earned[best] - now), scale.price(menu[best].price)
                move = f"switch to bid {best + 1} ({self.in_words(menu[best])})"
                reply = reply._replace(gain=gain, price=price, move=move)
            replies.append(reply)
        return replies

    def _switch(
        self, played: MeritOffer, bid: MeritOffer, merit: list[MeritOffer], supply: list[int]
    ) -> int:
        """Read a unit's profit from another bid off the merit order, without clearing it again."""
        withdrawn = played.quantity if played < bid else 0
        left = self.demand - supply[bisect_left(merit, bid)] + withdrawn
        if left <= bid.quantity or self.pricing != "uniform":
            return (bid.price - bid.cost) * max(0, min(left, bid.quantity))
        from_rivals = self.demand - bid.quantity
        needed = bisect_left(supply, from_rivals)
        if needed > bisect_left(merit, played):
            needed = bisect_left(supply, from_rivals + played.quantity)
        price = merit[needed - 1].price if needed <= len(merit) else self.cap
        return (price - bid.cost) * bid.quantity
