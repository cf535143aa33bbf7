"""A case becomes the market that the search reads."""

from math import lcm

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number, plain
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaled import fleet_of
from cpmarket.models.markup import rules
from cpmarket.models.markup.game.market import GridBranch, NodalMarket, Profile
from cpmarket.models.markup.game.node import NodeOperator
from cpmarket.models.markup.game.operator import MarkupOperator
from cpmarket.search.distributors import Variable

MOST_OFFERS = 20_000_000  # hours × blocks × mark-ups, all of which are held in memory


class MarkupSetting:
    """The players go by name, so that the order of the case does not pick an outcome's profile."""

    def __init__(self, case: PoolCase, players_by_name: bool = True) -> None:
        self.case = case
        self.menus = rules.menus_of(case)  # in the order of the case
        self.players = sorted(self.menus) if players_by_name else list(self.menus)
        self.buses = {name: place for place, name in enumerate(rules.buses_by_name(case))}
        self.lines = rules.lines_by_name(case)
        self._require_room()
        self.market = self._market()

    def _require_room(self) -> None:
        hours, blocks = len(self.case.hours or [0]), len(self.case.blocks) + len(self.case.bids)
        offers = hours * blocks * max(map(len, self.menus.values()), default=1)
        if offers > MOST_OFFERS:
            raise CaseError(
                f"hours × blocks × mark-ups is {offers:,}, and may be at most {MOST_OFFERS:,}; "
                "cut the period with --from and --to, or shorten the menu of mark-ups"
            )

    def _market(self) -> NodalMarket:
        case, fleet = self.case, fleet_of(self.case)
        if case.hours is not None:
            fleet = fleet.during(case.hours)
        of_store = np.append(np.zeros(len(fleet.owner), bool), fleet.bids.of_store)
        fleet = fleet.with_consumers()
        bus = np.array([self.buses[name] for name in fleet.zones])
        by_name = np.argsort(bus)
        capacity = np.where(fleet.cost > fleet.cap, fleet.must_run, fleet.capacity)
        seller, sold_at = np.nonzero(fleet.contract.any(axis=0))
        lengths = rules.step_lengths(case)
        per_hour = lcm(*{length.denominator for length in lengths})
        genco_at = {genco.name: place for place, genco in enumerate(case.gencos)}
        return NodalMarket(
            scale=fleet.scale,
            gencos=len(case.gencos),
            owner=fleet.owner,
            bus=bus[fleet.zone],
            of_store=of_store,
            capacity=capacity,
            cost=fleet.cost,
            must_run=fleet.must_run,
            min_output=np.minimum(fleet.min_output, capacity),
            contract_owner=seller,
            contract_bus=bus[sold_at],
            contract=fleet.contract[:, seller, sold_at],
            demand=fleet.demand[:, by_name],
            imports=fleet.imports[:, by_name],
            cap=fleet.cap,
            floor=fleet.floor,
            length=np.array([int(length * per_hour) for length in lengths]),
            per_hour=per_hour,
            branches=[
                GridBranch(
                    self.buses[line.start],
                    self.buses[line.end],
                    None if line.reactance is None else float(line.reactance),
                    rules.shift(line),
                )
                for line in self.lines
            ],
            limits=self._limits(len(lengths)),
            uniform=case.pricing == "uniform",
            players=[genco_at[name] for name in self.players],
            menus=[self.menus[name] for name in self.players],
        )

    def _limits(self, steps: int) -> Floats:
        """Return each line's limits in each step, forward and back."""
        own = [(rules.limit(ln.capacity), rules.limit(ln.reverse_capacity)) for ln in self.lines]
        limits = np.broadcast_to(np.reshape(own, (-1, 2)), (steps, len(own), 2))
        hours = self.case.hours
        if hours is not None and hours.line_limits:
            limits = limits.copy()
            for place, line in enumerate(self.lines):
                if line.name in hours.line_limits:
                    limits[:, place] = np.transpose(hours.line_limits[line.name])
        return limits

    def operator(self) -> MarkupOperator:
        if self.market.buses == 1:
            return NodeOperator(self.market)
        from cpmarket.models.markup.game.grid.operator import GridOperator

        return GridOperator(self.market)

    def labels(self) -> list[Variable]:
        """Describe each player's mark-ups to a distributor, in the order of a box's bits."""
        labels = []
        for genco in (self.case.gencos[player] for player in self.market.players):
            cost = float(min((block.cost for block in genco.blocks), default=0))
            capacity = float(sum(block.capacity for block in genco.blocks))
            for markup in map(plain, self.menus[genco.name]):
                words = f"≠ {markup}", f"= {markup}"
                name = f"mark-up of {genco.name}"
                labels.append(Variable(0, name, genco.name, cost, capacity, words=words))
        return labels

    def markups(self, profile: Profile) -> dict[str, Number]:
        chosen = dict(zip(self.players, profile, strict=True))
        return {name: plain(menu[chosen[name]]) for name, menu in self.menus.items()}
