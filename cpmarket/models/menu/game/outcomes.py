"""Several profiles can have the same outcome, which must be listed once."""

from collections.abc import Hashable

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar

from cpmarket.core.arrays import Integers
from cpmarket.models.menu.game.book import BidBook, Margin
from cpmarket.models.menu.game.model import BidVariables


class Roles:
    """A unit's bids that sell and earn the same share a *role*. An outcome is a role per unit."""

    def __init__(self, model: CpModel, v: BidVariables, margin: Margin) -> None:
        self._model, self._v = model, v
        sold, profit = (array.tolist() for array in v.book.sales(margin))
        roles: dict[tuple[int, int, int], list[int]] = {}
        for unit, column in v.plays:
            roles.setdefault((unit, sold[unit][column], profit[unit][column]), []).append(column)
        self.shared = [(role[0], columns) for role, columns in roles.items() if len(columns) > 1]
        self._taken: dict[int, dict[int, IntVar]] = {}  # of each unit with a choice of roles
        for (unit, _, _), columns in roles.items():
            if len(columns) < v.allowed[unit].sum():
                taken = self._any_of([v.plays[unit, column] for column in columns])
                self._taken.setdefault(unit, {}).update(dict.fromkeys(columns, taken))
        self.units_with_a_choice = len(self._taken)

    def _any_of(self, bids: list[IntVar]) -> IntVar:
        if len(bids) == 1:
            return bids[0]
        taken = self._model.new_bool_var("")
        self._model.add_exactly_one([~taken, *bids])
        return taken

    def block_outcome(self, profile: Integers) -> None:
        columns = profile.tolist()
        self._model.add_bool_or([~taken[columns[unit]] for unit, taken in self._taken.items()])

    def with_one_bid_each(self, profile: Integers) -> CpModel:
        """Copy the model, leaving each role only the profile's bid, or else its cheapest."""
        model = self._model.clone()
        dropped = []
        for unit, columns in self.shared:
            kept = profile[unit] if profile[unit] in columns else columns[0]
            dropped += [self._v.plays[unit, column].index for column in columns if column != kept]
        model.add_bool_and([~model.get_bool_var_from_proto_index(index) for index in dropped])
        return model


class OutcomeKeys:
    """Keys tell outcomes apart across marginal bids, since two at one price can give the same."""

    def __init__(self, book: BidBook) -> None:
        self._book = book
        self._paid = book.price if book.pricing == "pay-as-bid" else np.zeros_like(book.price)
        same_quantity = book.quantity[:, :, None] == book.quantity[:, None, :]
        same_pay = self._paid[:, :, None] == self._paid[:, None, :]
        sale = np.where(book.quantity > 0, (same_quantity & same_pay).argmax(axis=2) + 1, 0)
        self._sale = sale.astype(np.min_scalar_type(sale.shape[1]))

    def key(self, margin: Margin, profile: Integers) -> Hashable:
        """Return a key that names each unit's sale by its first bid that would give it."""
        book, unit = self._book, margin.unit
        before = book.rank[book.units, profile] < margin.rank
        sales = self._sale[book.units, profile] * before
        if unit is None:
            return margin.price, sales.tobytes()
        part = book.demand - int(book.quantity[book.units, profile] @ before)
        paid = self._paid[unit]
        whole = (book.quantity[unit] == part) & (paid == paid[margin.column])
        if not whole.any():
            return margin.price, sales.tobytes(), unit
        sales[unit] = whole.argmax() + 1
        return margin.price, sales.tobytes()
