"""Following the solutions from a large μ, where offers are all but random, down to a tiny one."""

from collections.abc import Iterator
from math import inf, log

import numpy as np

from cpmarket.games.auction.convolution import Type
from cpmarket.games.auction.grid import Grid, normalised
from cpmarket.games.auction.newton import newton_step
from cpmarket.games.auction.payoffs import Payoffs
from cpmarket.games.auction.predictor import Point, predicted
from cpmarket.games.auction.stopping import StoppedError, Watch
from cpmarket.market.auction import AuctionCase, Distribution
from cpmarket.market.auction_supply import Floats
from cpmarket.search.run import Run

# μ is a share of (cap − lowest cost) × expected demand.
FIRST_MU = 1.0
REFINED_BELOW = 0.05
GOAL_MU = 7e-7  # the regret is about μ
LAST_MU = 5e-9
SPARE_STEPS = 100  # of Newton's, for going on below the goal

SHRINK = 2.5
SLOW_SHRINK = 1.15
LEAST_SHRINK = 1.02  # after setbacks; below it the path is lost
MOST_SETBACKS = 30
MOST_CELLS = 6000

# Newton's steps for one μ: μ shrinks faster after fewer than usual, and slower after more.
USUAL_AND_MOST_STEPS = 14, 40
USUAL_AND_MOST_IF_ATOMLESS = 7, 16  # where the prediction is good, short strides are cheaper
LONGEST_STEP = 100.0  # of a log mass
LONGEST_SHIFT = 0.2  # of a CDF, in one step
SETTLED = 0.2  # after a step this short the error of a log mass is about its square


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
        self._atomless = case.pricing == "pay-as-bid" and all(kind.firms > 1 for kind in types)
        self._usual_steps, self._most_steps = (
            USUAL_AND_MOST_IF_ATOMLESS if self._atomless else USUAL_AND_MOST_STEPS
        )
        self._costs = np.array([cost for cost, _ in counts])
        self._even = Grid.even(self._costs, self._cap)
        self.newton_steps = 0

    def follow(self, attempt: int) -> Iterator[list[Distribution]]:
        """Offers at the goal and at ever smaller μ beyond it, or else where the path is lost.

        The first attempt weighs all types alike. Each other one has seeded weights of its own.
        """
        of_cap = min(1, self._cap / self._even.span)  # regret is a share of the cap, not the span
        goal, offered, most_steps = GOAL_MU * of_cap, inf, inf
        for point in self._points(attempt, goal, LAST_MU * of_cap):
            if point.mu <= min(goal, offered / 2):
                offered, most_steps = point.mu, min(most_steps, self.newton_steps + SPARE_STEPS)
                yield self._offers(point)
            if self.newton_steps > most_steps:
                break
        if point.mu < offered:
            yield self._offers(point)

    def _points(self, attempt: int, goal: float, last: float) -> Iterator[Point]:
        """The start, and each μ that settles, until the path ends, is lost or is stopped."""
        tilt = np.ones((len(self._costs), 1))
        if attempt:
            tilt = np.exp(np.random.default_rng(attempt).uniform(-3, 0, tilt.shape))
        before, point = None, Point(FIRST_MU * SHRINK, self._even, self._even.weights)
        shrink, setbacks = SHRINK, 0
        yield point
        while point.mu > last and shrink >= LEAST_SHRINK and setbacks < MOST_SETBACKS:
            mu = max(point.mu / shrink, goal if point.mu > goal else last)
            self._show_progress(attempt, mu, goal)
            steps_before = self.newton_steps
            start = predicted(before, point, mu) if before and self._predicts(setbacks) else point
            try:
                settled = self._settled(start, mu, tilt / tilt.max())
            except StoppedError:
                return
            if settled is None:
                shrink, setbacks = (point.mu / mu) ** 0.5, setbacks + 1
            else:
                ease = min(self._usual_steps / (self.newton_steps - steps_before), 2)
                before, point, shrink = point, settled, min(max(shrink**ease, SLOW_SHRINK), SHRINK)
                yield point

    def _predicts(self, setbacks: int) -> bool:
        """Moving the cells upsets an atom, so it waits for a setback.

        It need not where every firm has a twin who is paid as bid, and would undercut an atom.
        Every third setback tries without it again.
        """
        return (setbacks + self._atomless) % 3 > 0

    def _show_progress(self, attempt: int, mu: float, goal: float) -> None:
        share = log(FIRST_MU / max(mu, goal)) / log(FIRST_MU / goal)
        again = f", attempt {attempt + 1}" if attempt else ""
        self._run.progress(f"Seeking a mixed equilibrium{again}", int(100 * share), 100)

    def _settled(self, start: Point, mu: float, tilt: Floats) -> Point | None:
        """Damped Newton steps from the solution for a larger μ, on a grid refined to suit."""
        grid = start.grid.refined(start.masses, mu) if mu < REFINED_BELOW else self._even
        if len(grid) > MOST_CELLS:
            return None
        masses = start.grid.carried(start.masses, grid)
        for _ in range(self._most_steps):
            self.newton_steps += 1
            with np.errstate(all="ignore"):
                step = newton_step(self._payoffs, grid, mu * tilt, masses)
            length = np.abs(step).max()
            if not np.isfinite(length):
                break
            shift = np.abs((step * masses).cumsum(axis=1)).max()
            masses = _moved(masses, step / max(1, length / LONGEST_STEP, shift / LONGEST_SHIFT))
            if length < SETTLED:
                return Point(mu, grid, masses)
        return None

    def _offers(self, point: Point) -> list[Distribution]:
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
