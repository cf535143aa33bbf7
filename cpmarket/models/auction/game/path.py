"""The solutions are followed from a large μ, where offers are all but random, to a tiny one."""

from collections.abc import Iterator
from math import inf, log
from typing import NamedTuple

import numpy as np

from cpmarket.core.arrays import Floats
from cpmarket.models.auction.case import AuctionCase, Distribution
from cpmarket.models.auction.game.convolution import FirmType
from cpmarket.models.auction.game.grid import PriceCells, normalised
from cpmarket.models.auction.game.newton import newton_step
from cpmarket.models.auction.game.payoffs import Payoffs
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

# μ is a share of (cap − lowest cost) × expected demand.
FIRST_MU = 1.0
GOAL_MU = 7e-7  # the regret is about μ
LAST_MU = 5e-9
SPARE_STEPS = 100  # Newton steps that may be spent below the goal

SHRINK = 2.5
MOST_CELLS = 6000  # a step that needs a finer grid counts as a setback

LONGEST_STEP = 100.0  # of a log mass
SETTLED = 0.2  # after a step this short the error of a log mass is about its square
SHARES = (np.arange(8) + 0.5) / 8  # of the quantiles that `predicted` follows


class PathPoint(NamedTuple):
    mu: float
    grid: PriceCells
    masses: Floats


class _Pace(NamedTuple):
    usual_steps: int = 14  # Newton steps for one μ; after fewer, μ shrinks faster
    most_steps: int = 40
    slow_shrink: float = 1.4
    least_shrink: float = 1.1  # after setbacks; below it the path is lost
    most_setbacks: int = 8
    refined_below: float = 0.01  # μ
    most_mass: float = inf  # in one cell
    longest_shift: float = inf  # of a CDF, in one step
    predicts: bool = False


# Where every firm is paid as bid and has a twin who would undercut an atom, offers crowd into steep
# supports that move far. Short strides that move the cells ahead suit those, but upset an atom.
ATOMLESS = _Pace(
    usual_steps=7,
    most_steps=16,
    slow_shrink=1.15,
    least_shrink=1.02,
    most_setbacks=30,
    refined_below=0.05,
    most_mass=0.03,
    longest_shift=0.2,
    predicts=True,
)


class Paths:
    """This is one case's mixed search. Firms whose cost is the cap offer it, and are left out."""

    def __init__(self, case: AuctionCase, run: Run) -> None:
        self._case, self._run = case, run
        self._cap = float(case.price_cap)
        self._keys = [(float(f.cost), case.scale.to_quantity(f.capacity)) for f in case.gencos]
        counts = dict.fromkeys(sorted(key for key in self._keys if key[0] < self._cap), 0)
        for key, firm in zip(self._keys, case.gencos, strict=True):
            if key in counts:
                counts[key] += firm.count
        self._types = {key: index for index, key in enumerate(counts)}
        types = [FirmType(*key, firms) for key, firms in counts.items()]
        self._payoffs = Payoffs(case, types)
        atomless = case.pricing == "pay-as-bid" and all(kind.firms > 1 for kind in types)
        self._pace = ATOMLESS if atomless else _Pace()
        self._costs = np.array([cost for cost, _ in counts])
        self._even = PriceCells.even(self._costs, self._cap)
        self.newton_steps = 0

    def follow(self, attempt: int) -> Iterator[list[Distribution]]:
        """Yield offers at the goal and at ever smaller μ, or else where the path is lost.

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

    def _points(self, attempt: int, goal: float, last: float) -> Iterator[PathPoint]:
        """Yield the start and each μ that settles, until the path ends, is lost or is stopped."""
        tilt = np.ones((len(self._costs), 1))
        if attempt:
            tilt = np.exp(np.random.default_rng(attempt).uniform(-3, 0, tilt.shape))
        before, point = None, PathPoint(FIRST_MU * SHRINK, self._even, self._even.weights)
        pace, shrink, setbacks = self._pace, SHRINK, 0
        yield point
        while point.mu > last and shrink >= pace.least_shrink and setbacks < pace.most_setbacks:
            mu = max(point.mu / shrink, goal if point.mu > goal else last)
            self._show_progress(attempt, mu, goal)
            steps_before = self.newton_steps
            predicts = pace.predicts and setbacks % 3 < 2  # in case the prediction is at fault
            start = predicted(before, point, mu) if before and predicts else point
            with until_stopped(self._run):
                settled = self._settled(start, mu, tilt / tilt.max())
            if self._run.stopped:
                return
            if settled is None:
                shrink, setbacks = (point.mu / mu) ** 0.5, setbacks + 1
            else:
                ease = min(pace.usual_steps / (self.newton_steps - steps_before), 2)
                before, point = point, settled
                shrink = min(max(shrink**ease, pace.slow_shrink), SHRINK)
                yield point

    def _show_progress(self, attempt: int, mu: float, goal: float) -> None:
        share = log(FIRST_MU / max(mu, goal)) / log(FIRST_MU / goal)
        again = f", attempt {attempt + 1}" if attempt else ""
        self._run.progress(f"Seeking a mixed equilibrium{again}", int(100 * share), 100)

    def _settled(self, start: PathPoint, mu: float, tilt: Floats) -> PathPoint | None:
        """Take damped Newton steps from the solution for a larger μ, on a grid refined to suit."""
        pace, grid = self._pace, self._even
        if mu < pace.refined_below:
            grid = start.grid.refined(start.masses, mu, pace.most_mass)
        if len(grid.edges) > MOST_CELLS:
            return None
        masses = start.grid.carried(start.masses, grid)
        for _ in range(pace.most_steps):
            self.newton_steps += 1
            with np.errstate(all="ignore"):
                step = newton_step(self._payoffs, grid, mu * tilt, masses)
            length = np.abs(step).max()
            if not np.isfinite(length):
                break
            shift = np.abs((step * masses).cumsum(axis=1)).max() / pace.longest_shift
            masses = _moved(masses, step / max(1, length / LONGEST_STEP, shift))
            if length < SETTLED:
                return PathPoint(mu, grid, masses)
        return None

    def _offers(self, point: PathPoint) -> list[Distribution]:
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


def predicted(before: PathPoint, point: PathPoint, mu: float) -> PathPoint:
    """Stretch the prices of `point` so that its quantiles keep their speed, down to `mu`.

    The end of a support can be steep and move far as μ shrinks, and Newton's method moves it about
    one cell a step. So the cells move instead, and take their masses along.
    All types share one grid, so the more crowded a type's offers are, the more it counts.
    """
    edges = point.grid.edges
    crowding = (point.masses[:, :-1] ** 2 / point.grid.widths).sum(axis=1)
    old, now = (_quantiles(each, crowding / crowding.sum()) for each in (before, point))
    ahead = now + (now - old) * (point.mu - mu) / (before.mu - point.mu)
    knots, wanted = (np.r_[edges[0], at[now < edges[-1]], edges[-1]] for at in (now, ahead))
    shrink = point.mu / mu
    gaps = np.diff(wanted).clip(np.diff(knots) / shrink, np.diff(knots) * shrink)
    gaps += (point.grid.span - gaps.sum()) * gaps**2 / (gaps**2).sum()  # the widest give way
    moved = np.interp(edges, knots, np.r_[edges[0], edges[0] + gaps[:-1].cumsum(), edges[-1]])
    if not (np.diff(moved) > 0).all():
        return point
    return point._replace(grid=PriceCells(moved, point.grid.costs))


def _quantiles(point: PathPoint, weights: Floats) -> Floats:
    masses = weights @ point.masses
    return np.asarray(np.interp(SHARES, masses.cumsum() - masses, point.grid.edges))
