"""Following the solutions from a large μ, where offers are all but random, down to a tiny one."""

from collections.abc import Iterator
from math import log
from typing import NamedTuple

import numpy as np

from cpmarket.games.auction.convolution import Type
from cpmarket.games.auction.grid import Grid, normalised
from cpmarket.games.auction.newton import newton_step
from cpmarket.games.auction.payoffs import Payoffs
from cpmarket.games.auction.stopping import StoppedError, Watch
from cpmarket.market.auction import AuctionCase, Distribution
from cpmarket.market.auction_supply import Floats
from cpmarket.search.run import Run

# μ is a share of (cap − lowest cost) × expected demand.
FIRST_MU = 1.0
REFINED_BELOW = 0.01
GOAL_MU = 7e-7  # the regret is about μ
LAST_MU = 5e-8

SHRINK = 2.5
SLOW_SHRINK = 1.4
LEAST_SHRINK = 1.1  # after setbacks; below it the path is lost
MOST_SETBACKS = 8
MOST_CELLS = 6000

USUAL_STEPS = 14  # of Newton's for one μ; μ shrinks faster after fewer, and slower after more
MOST_STEPS = 40
LONGEST_STEP = 100.0
SETTLED = 0.2  # after a step this short the error of a log mass is about its square


class _Point(NamedTuple):
    mu: float
    grid: Grid
    masses: Floats


class Paths:
    """The mixed search of one case. Firms whose cost is the cap have no choice, and no part."""

    def __init__(self, case: AuctionCase, run: Run) -> None:
        self._case, self._run = case, run
        self._cap = float(case.price_cap)
        self._keys = [(float(f.cost), case.scale.to_quantity(f.capacity)) for f in case.gencos]
        counts = dict.fromkeys(sorted(key for key in self._keys if key[0] < self._cap), 0)
        for key, firm in zip(self._keys, case.gencos, strict=True):
            if key in counts:
                counts[key] += firm.count
        self._types = {key: index for index, key in enumerate(counts)}
        types = [Type(*key, firms) for key, firms in counts.items()]
        self._payoffs = Payoffs(case, types, Watch(run))
        self._costs = np.array([cost for cost, _ in counts])
        self.newton_steps = 0

    def follow(self, attempt: int) -> Iterator[list[Distribution]]:
        """Offers from each μ that meets the goal, or else from where the path is lost.

        The first attempt weighs all types alike. Each other one has seeded weights of its own.
        """
        tilt = np.ones((len(self._costs), 1))
        if attempt:
            tilt = np.exp(np.random.default_rng(attempt).uniform(-3, 0, tilt.shape))
        grid = Grid.even(self._costs, self._cap)
        of_cap = min(1, self._cap / grid.span)  # regret is a share of the cap, not of the span
        goal, last = GOAL_MU * of_cap, LAST_MU * of_cap
        point, shrink, setbacks = _Point(FIRST_MU * SHRINK, grid, grid.weights), SHRINK, 0
        while point.mu > last and shrink >= LEAST_SHRINK and setbacks < MOST_SETBACKS:
            mu = max(point.mu / shrink, goal if point.mu > goal else last)
            self._show_progress(attempt, mu, goal)
            steps_before = self.newton_steps
            try:
                settled = self._settled(point, mu, tilt / tilt.max())
            except StoppedError:
                break
            if settled is not None:
                ease = min(USUAL_STEPS / (self.newton_steps - steps_before), 2)
                point, shrink = settled, min(max(shrink**ease, SLOW_SHRINK), SHRINK)
                if mu <= goal:
                    yield self._offers(point)
            else:
                shrink, setbacks = (point.mu / mu) ** 0.5, setbacks + 1
        if point.mu > goal:
            yield self._offers(point)

    def _show_progress(self, attempt: int, mu: float, goal: float) -> None:
        share = log(FIRST_MU / max(mu, goal)) / log(FIRST_MU / goal)
        again = f", attempt {attempt + 1}" if attempt else ""
        self._run.progress(f"Seeking a mixed equilibrium{again}", int(100 * share), 100)

    def _settled(self, start: _Point, mu: float, tilt: Floats) -> _Point | None:
        """Damped Newton steps from the solution for a larger μ, on a grid refined to suit."""
        grid = start.grid.refined(start.masses, mu) if mu < REFINED_BELOW else start.grid
        if len(grid) > MOST_CELLS:
            return None
        masses = start.grid.carried(start.masses, grid)
        for _ in range(MOST_STEPS):
            self.newton_steps += 1
            with np.errstate(all="ignore"):
                step = newton_step(self._payoffs, grid, mu * tilt, masses)
            length = np.abs(step).max()
            if not np.isfinite(length):
                break
            masses = _moved(masses, step * (LONGEST_STEP / max(length, LONGEST_STEP)))
            if length < SETTLED:
                return _Point(mu, grid, masses)
        return None

    def _offers(self, point: _Point) -> list[Distribution]:
        cdfs = np.minimum(np.pad(point.masses[:, :-1].cumsum(axis=1), ((0, 0), (1, 0))), 1)
        offers = []
        for key in self._keys:
            if key in self._types:
                allowed, cdf = point.grid.edges >= key[0], cdfs[self._types[key]]
                prices = point.grid.edges[allowed].tolist()
                offers.append(Distribution(prices, cdf[allowed].tolist(), float(1 - cdf[-1])))
            else:
                offers.append(Distribution.certain(self._case.price_cap, self._case.price_cap))
        return offers


def _moved(masses: Floats, step: Floats) -> Floats:
    """A mass that grows does so linearly. Where one shrinks, its shortfall grows linearly.

    Those are the exact answers inside a support and outside it; exp(step) overshoots both.
    """
    factor = 1 + np.abs(step)
    return normalised(np.where(step > 0, masses * factor, masses / factor))
