"""This searches for the lightest package of units whose sale is enough.

A package is *enough* if consumers pay no more than a target once it is sold, and its *size* is its
capacity. The search first sells the largest units until that is enough, and drops each unit that
can be spared. Then it closes in from both sides:

- From above, a walk swaps units among packages just lighter than the best one so far.
- From below, if selling more never raises the payment, a package that falls short rules out all of
  its parts. CP-SAT finds the lightest package that is not ruled out, and none lighter is enough.

The model may know a lower bound too. A package that meets either bound is proved lightest.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, islice
from math import ceil, gcd, inf
from operator import or_
from typing import NamedTuple

import numpy as np

from cpmarket.core.text import as_amount
from cpmarket.fleet.ownership import Sales
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.stopping import checkpoint, until_stopped

FEW_UNITS = 12  # Where clauses do not hold, every package of up to so many units is tried.
IDLE_WALKS = 3  # With more units, that search ends after so many walks in a row find nothing.
SWAPS_PER_UNIT = 6  # A walk tries so many packages for each unit that is for sale.
MOST_CLAUSES = 8  # After so many new clauses, it is the turn of the next walk.
MOST_SWAPPED = 100  # A swap considers so many units, drawn at random if there are more.
NEAREST = 8  # It is drawn from so many swaps that come nearest to the size wanted.


class Lightest(NamedTuple):
    package: int | None  # It is None if no package was enough.
    bound: int  # No package of a smaller size is enough.
    proved: bool


class Divestiture:
    """This is one search. `sizes` are the units' capacities, in steps of which `per_mw` make 1 MW.

    As in `Sales`, a package is an `int` with a bit for each unit.
    """

    def __init__(
        self, sales: Sales, sizes: Sequence[int], per_mw: int, target: float, run: Run
    ) -> None:
        self._sales, self._target, self._run = sales, target, run
        self._sizes, self._per_mw, self._step = sizes, per_mw, gcd(*sizes) or 1
        self._largest_first = sorted(range(len(sizes)), key=lambda unit: -sizes[unit])
        self._everything = (1 << len(sizes)) - 1
        self._best = self._here = self._everything  # `_here` is where the walk stands.
        self._bound = 0
        self._paid: dict[int, float] = {}  # the payment after each package that has been tried
        self._clauses: list[list[int]] = []  # Each lists units of which one must be sold.
        self._random = random.Random(0)

    def search(self, hint: int = 0, on_minimal: Callable[[], object] = lambda: None) -> Lightest:
        """Return the lightest package found by the time that the run stops.

        The search sets out from `hint`. It calls `on_minimal` once it has a package of which no
        unit can be spared.
        """
        monotone, first = self._sales.monotone, None
        self._run.progress("Finding a first package")
        with until_stopped(self._run):
            first = self._first_package(hint)
        if first is None:
            return Lightest(None, 0, monotone and not self._run.stopped)
        # The size of any package is a multiple of the step, so the bound is rounded up to one.
        least = self._sales.least_sale(self._target)
        self._bound = least + -least % self._step
        with until_stopped(self._run):
            for package in self._trimmed(first):
                self._set_best(package)  # at each step, so that a stop loses none
            on_minimal()
            if monotone:
                self._walk_and_prove()
            elif len(self._sizes) <= FEW_UNITS:
                self._keep_first_enough(self._packages_below(self._size(self._best)))
            else:
                self._walk_until_idle()
        return Lightest(self._best, self._bound, not self._gap)

    @property
    def _gap(self) -> int:
        return self._size(self._best) - self._bound

    def _size(self, package: int) -> int:
        return sum(size for unit, size in enumerate(self._sizes) if package >> unit & 1)

    def _units(self, package: int) -> list[int]:
        return [unit for unit in self._largest_first if package >> unit & 1]

    def _packages_below(self, size: float) -> list[int]:
        """Return every package below this size that keeps some unit, the lightest first."""
        return sorted((p for p in range(self._everything) if self._size(p) < size), key=self._size)

    def _payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        checkpoint()
        if new := [each for each in dict.fromkeys(packages) if each not in self._paid]:
            self._paid.update(zip(new, self._sales.payments(new, beyond), strict=True))
        return [self._paid[each] for each in packages]

    def _first_enough(self, packages: Iterable[int]) -> int | None:
        left = (each for each in packages if self._size(each) >= self._bound)
        while batch := list(islice(left, self._sales.batch)):
            for package, paid in zip(batch, self._payments(batch, self._target), strict=True):
                if paid <= self._target:
                    return package
        return None

    def _first_package(self, hint: int) -> int | None:
        """Add the largest units to the hint, as few as will do."""
        bits = (1 << unit for unit in self._largest_first)
        first = self._first_enough(accumulate(bits, or_, initial=hint))
        if first is None and not self._sales.monotone and len(self._sizes) <= FEW_UNITS:
            return self._first_enough(self._packages_below(inf))
        return first

    def _trimmed(self, package: int | None) -> Iterator[int]:
        """Yield a package that is enough, and then one unit less while one can be spared."""
        while package is not None:
            yield package
            package = self._first_enough([package ^ (1 << unit) for unit in self._units(package)])

    def _keep_first_enough(self, packages: Iterable[int]) -> bool:
        """If one of these is enough, trim it, make it the best, and return true."""
        trimmed = list(self._trimmed(self._first_enough(packages)))
        if trimmed:
            self._set_best(trimmed[-1])
        return bool(trimmed)

    def _set_best(self, package: int) -> None:
        self._best = self._here = package
        self._show_progress()

    def _show_progress(self) -> None:
        best, bound = (as_amount(mw / self._per_mw) for mw in (self._size(self._best), self._bound))
        needed = f", and at least {bound} are needed" if self._bound else ""
        self._run.progress(f"Searching: {best} MW are enough{needed}")

    def _walk_until_idle(self) -> None:
        idle = 0
        while self._gap and idle < IDLE_WALKS:
            idle = 0 if self._walk() else idle + 1

    def _walk_and_prove(self) -> None:
        """Walk and add clauses in turns. The longer walks find nothing, the more clauses follow."""
        clauses = 1
        while self._gap:
            clauses = 1 if self._walk() else min(2 * clauses, MOST_CLAUSES)
            for _ in range(clauses):
                if self._gap:
                    self._add_clause()

    def _walk(self) -> bool:
        """Walk towards a lower payment among lighter packages. Return whether one was enough."""
        start, batch = self._best, self._sales.batch
        for _ in range(ceil(SWAPS_PER_UNIT * len(self._sizes) / batch)):
            limit = self._size(self._best) - 1
            near = [self._swapped(self._here, limit) for _ in range(batch)]
            near = [each for each in near if self._bound <= self._size(each) <= limit]
            if not near:
                continue
            paid_here = inf if self._here == self._best else self._paid[self._here]
            paid, package = min(zip(self._payments(near, paid_here), near, strict=True))
            if not self._keep_first_enough([package]) and paid <= paid_here:
                self._here = package
        if self._best == start:
            self._here = start  # The next walk sets out afresh.
        return self._best != start

    def _swapped(self, package: int, limit: int) -> int:
        """Add or drop a unit or two at random, and then up to two more to come near the limit."""
        units = self._random.sample(self._largest_first, min(len(self._sizes), MOST_SWAPPED))
        count = self._random.choice((1, 1, 2))
        package ^= sum(1 << unit for unit in units[:count])
        # A move adds or drops one of the other units, and the first move changes nothing.
        moves = [0] + [1 << unit for unit in units[count:]]
        sizes = [0] + [self._sizes[unit] for unit in units[count:]]
        growth = np.where([bool(package & move) for move in moves], -1, 1) * sizes
        one, other = np.triu_indices(len(moves), 1)
        room = limit - self._size(package) - growth[one] - growth[other]
        fitting = np.flatnonzero(room >= 0)
        if not len(fitting):
            return package
        at = self._random.choice(fitting[room[fitting].argsort(kind="stable")[:NEAREST]].tolist())
        return package ^ sum(moves[each] for each in (one[at], other[at]))

    def _add_clause(self) -> None:
        """Try the lightest package that no clause rules out, and rule it out if it falls short."""
        package = self._lightest_allowed()
        self._bound = max(self._bound, self._size(package))
        self._show_progress()
        if not self._gap or self._keep_first_enough([package]):
            return
        # It is grown as far as it still falls short, so that the clause rules out more.
        for unit in reversed(self._units(self._everything ^ package)):
            if self._first_enough([package | (1 << unit)]) is None:
                package |= 1 << unit
        self._clauses.append(self._units(self._everything ^ package))

    def _lightest_allowed(self) -> int:
        from ortools.sat.python import cp_model

        from cpmarket.search.solver import proved_solution

        model = cp_model.CpModel()
        sold = [model.new_bool_var("") for _ in self._sizes]
        for clause in self._clauses:
            model.add_bool_or(sold[unit] for unit in clause)
        model.minimize(sum(mw // self._step * x for mw, x in zip(self._sizes, sold, strict=True)))
        values = proved_solution(self._run, Problem(model, tuning=Tuning(lp=True)))
        assert values is not None  # The sale of every unit meets every clause.
        return sum(values[each.index] << unit for unit, each in enumerate(sold))
