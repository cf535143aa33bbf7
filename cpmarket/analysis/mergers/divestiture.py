"""The lightest package that is enough. A local search finds packages, and CP-SAT a bound."""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, islice
from math import gcd, inf
from operator import or_
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.mergers.packages import Packages
from cpmarket.core.text import amount
from cpmarket.search.problem import Problem, Tuning
from cpmarket.search.run import Run
from cpmarket.search.stopping import StoppedError, checkpoint, until_stopped

ALL_TRIED = 12  # units: with no more, every lighter package is tried where clauses do not hold
SWAPS_A_ROUND = 6  # for each unit
MOST_CLAUSES_A_ROUND = 8
IDLE_ROUNDS = 3  # without a lighter package, after which a search that can prove nothing ends
NEAREST = 8  # a swap is drawn from so many that come nearest to the weight wanted


class Lightest(NamedTuple):
    package: int | None  # None: no package was enough
    bound: int  # no lighter package is enough
    proved: bool


class Divestiture:
    """`sizes` are the units' MW × `per_mw`. A package is *enough* if at most `target` is paid."""

    def __init__(
        self, packages: Packages, sizes: Sequence[int], per_mw: int, target: float, run: Run
    ) -> None:
        self._per_mw = per_mw
        self._packages, self._sizes, self._target, self._run = packages, sizes, target, run
        self._heaviest_first = sorted(range(len(sizes)), key=lambda unit: -sizes[unit])
        self._all = (1 << len(sizes)) - 1
        self._paid: dict[int, float] = {}
        self._clauses: list[list[int]] = []  # each has units of which one must be sold
        self._random = random.Random(0)
        self._best = self._walker = self._all
        self._bound = 0

    def search(self, hint: int = 0, on_minimal: Callable[[], object] = lambda: None) -> Lightest:
        """Return the lightest package found by the time that the run stops.

        The search sets out from `hint`. It calls `on_minimal` once it has a package of which no
        unit can be spared.
        """
        monotone, few = self._packages.monotone, len(self._sizes) <= ALL_TRIED
        self._run.progress("Finding a first package")
        first = None
        with until_stopped(self._run):
            first = self._first_package(hint)
        if first is None:
            return Lightest(None, 0, monotone and not self._run.stopped)
        step = gcd(*self._sizes) or 1
        self._best, self._bound = first, -(-self._packages.least_sale(self._target) // step) * step
        with until_stopped(self._run):
            self._show_progress()
            for package in self._trimmed(first):
                self._best = package  # at each step, so that a stop loses none
                self._show_progress()
            self._walker = self._best
            on_minimal()
            if monotone:
                self._swap_and_prove()
            elif few:
                self._try_all(self._size(self._best))
            else:
                self._swap_until_idle()
        return Lightest(self._best, self._bound, monotone and not self._gap)

    @property
    def _gap(self) -> int:
        return self._size(self._best) - self._bound

    def _size(self, package: int) -> int:
        return sum(size for unit, size in enumerate(self._sizes) if package >> unit & 1)

    def _units(self, package: int) -> list[int]:
        return [unit for unit in self._heaviest_first if package >> unit & 1]

    def _payments(self, packages: Sequence[int], beyond: float) -> list[float]:
        checkpoint()
        if new := [each for each in dict.fromkeys(packages) if each not in self._paid]:
            self._paid.update(zip(new, self._packages.payments(new, beyond), strict=True))
        return [self._paid[each] for each in packages]

    def _first_enough(self, packages: Iterable[int]) -> int | None:
        left = (each for each in packages if self._size(each) >= self._bound)
        while batch := list(islice(left, self._packages.batch)):
            for package, paid in zip(batch, self._payments(batch, self._target), strict=True):
                if paid <= self._target:
                    return package
        return None

    def _first_package(self, hint: int) -> int | None:
        """Add to the hint the heaviest units, as few as will do."""
        bits = (1 << unit for unit in self._heaviest_first)
        first = self._first_enough(accumulate(bits, or_, initial=hint))
        if first is None and not self._packages.monotone and len(self._sizes) <= ALL_TRIED:
            return self._first_enough(sorted(range(self._all), key=self._size))
        return first

    def _trimmed(self, package: int) -> Iterator[int]:
        """Yield a package that is enough with one unit less each time, while one can be spared."""
        while True:
            less = self._first_enough([package ^ 1 << unit for unit in self._units(package)])
            if less is None:
                return
            yield (package := less)

    def _take(self, package: int) -> None:
        """Drop what a package that is enough can spare, and keep it as the best."""
        self._best = self._walker = [package, *self._trimmed(package)][-1]
        self._show_progress()

    def _show_progress(self) -> None:
        best, bound = (amount(mw / self._per_mw) for mw in (self._size(self._best), self._bound))
        needed = f", and at least {bound} are needed" if self._bound else ""
        self._run.progress(f"Searching: {best} MW are enough{needed}")

    def _try_all(self, below: int) -> None:
        lighter = (each for each in range(self._all) if self._size(each) < below)
        if (found := self._first_enough(sorted(lighter, key=self._size))) is not None:
            self._take(found)

    def _swap_until_idle(self) -> None:
        idle = 0
        while self._gap and idle < IDLE_ROUNDS:
            idle = 0 if self._swap() else idle + 1

    def _swap_and_prove(self) -> None:
        """The longer swaps find nothing, the more of the work goes to clauses."""
        clauses = 1
        while self._gap:
            clauses = 1 if self._swap() else min(2 * clauses, MOST_CLAUSES_A_ROUND)
            for _ in range(clauses):
                if self._gap:
                    self._add_clause()

    def _swap(self) -> bool:
        """Walk among packages just lighter than the best, towards a lower payment."""
        start, batch = self._best, self._packages.batch
        for _ in range(-(-SWAPS_A_ROUND * len(self._sizes) // batch)):
            limit = self._size(self._best) - 1
            near = [self._neighbour(limit) for _ in range(batch)]
            if near := [each for each in near if self._bound <= self._size(each) <= limit]:
                now = inf if self._walker == self._best else self._paid[self._walker]
                paid, package = min(zip(self._payments(near, now), near, strict=True))
                if paid <= self._target:
                    self._take(package)
                elif paid <= now:
                    self._walker = package
        if self._best == start:
            self._walker = start  # the next round sets out afresh
        return self._best != start

    def _neighbour(self, limit: int) -> int:
        """The walker with a unit or two changed at random, and two more to come near the limit."""
        units = self._random.sample(self._heaviest_first, min(len(self._sizes), 100))
        count = self._random.choice((1, 1, 2))
        package, free = self._walker ^ sum(1 << unit for unit in units[:count]), units[count:]
        step = np.array([0] + [self._sizes[u] * (-1 if package >> u & 1 else 1) for u in free])
        one, other = np.triu_indices(len(step), 1)
        room = limit - self._size(package) - step[one] - step[other]
        if len(fits := np.flatnonzero(room >= 0)):
            at = self._random.choice(fits[room[fits].argsort(kind="stable")[:NEAREST]].tolist())
            package ^= sum(1 << free[each - 1] for each in (one[at], other[at]) if each)
        return package

    def _add_clause(self) -> None:
        """A package that falls short, grown as far as it still does, rules out all of its parts."""
        package = self._lightest_allowed()
        self._bound = max(self._bound, self._size(package))
        self._show_progress()
        if not self._gap:
            return
        if self._first_enough([package]) is not None:
            self._take(package)
            return
        for unit in reversed(self._units(self._all ^ package)):
            if self._first_enough([package | 1 << unit]) is None:
                package |= 1 << unit
        self._clauses.append(self._units(self._all ^ package))

    def _lightest_allowed(self) -> int:
        from cpmarket.search.solver import LightModel, solve_once

        model, step = LightModel(), gcd(*self._sizes)
        sold = [model.new_bool_var("") for _ in self._sizes]
        for clause in self._clauses:
            model.add_bool_or(sold[unit] for unit in clause)
        model.minimize(sum(mw // step * each for mw, each in zip(self._sizes, sold, strict=True)))
        answer = solve_once(self._run, Problem(model, tuning=Tuning(lp=True)))
        if answer.values is None or not answer.proved:
            raise StoppedError
        return sum(answer.values[each.index] << unit for unit, each in enumerate(sold))
