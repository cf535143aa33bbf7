"""Newton's method finds the equilibrium, blurred by μ, on one grid.

For each type and cell, with r = weight / mass,

    Φ + μ (BARRIER × r + LOGIT × ln r) = a level that all the type's cells share.

The barrier alone is mass × (best profit − Φ) ∝ μ × weight. It keeps some mass in every cell, from
which a support can grow. The logit term keeps the lower end of a support about μ wide: under the
barrier alone it can be narrower than any cell.

The unknowns of a cell are each type's CDF at its middle and the logarithm of its mass. The level
drops out when neighbouring cells are differenced, and so does all of the integral in Φ but
the part between them. Each equation then touches two cells, and the Jacobian is banded.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg.lapack import dgbsv

from cpmarket.core.arrays import Floats
from cpmarket.models.auction.game.grid import PriceCells
from cpmarket.models.auction.game.payoffs import Payoffs, PayoffTerms

BARRIER, LOGIT = 0.025, 0.25

CDF, MASS = 0, 1  # the unknowns of a cell
ADDING_UP, INDIFFERENCE = 0, 1  # its equations


class _System:
    """The linear equations are held in LAPACK's band storage, and addressed by cell."""

    def __init__(self, types: int, cells: int) -> None:
        self._types, self._cells, self._reach = types, cells, 2 * types
        self._band = np.zeros((2 * types * cells, 3 * self._reach + 1))
        self.residuals = np.zeros((cells, 2, types)).transpose(1, 2, 0)  # [equation, type, cell]

    def block(self, equation: int, unknown: int, neighbour: int = 0) -> Floats:
        """Return the slopes of an equation in an unknown, as [type, type, cell].

        That is the cell's own, or its `neighbour`'s (-1 or 1), for the cells that have one.
        """
        row = self._types * (equation + 2 * max(-neighbour, 0))
        column = self._types * (unknown + 2 * max(neighbour, 0))
        height, size = self._band.shape[1], self._band.itemsize
        return as_strided(
            self._band.ravel()[column * height + 2 * self._reach + row - column :],
            shape=(self._types, self._types, self._cells - abs(neighbour)),
            strides=(size, size * (height - 1), size * height * 2 * self._types),
        )

    def own(self, equation: int, unknown: int, neighbour: int = 0) -> Floats:
        """Return the slopes of each type's equation in its own unknown, as [type, cell]."""
        diagonal: Floats = np.einsum("iic->ic", self.block(equation, unknown, neighbour))
        return diagonal

    def step(self) -> Floats:
        """Return the change of each log mass. It is not finite if the equations are singular."""
        wanted = -self.residuals.transpose(2, 0, 1).ravel()
        *_, step, singular = dgbsv(self._reach, self._reach, self._band.T, wanted, overwrite_ab=1)
        step = np.full_like(step, np.nan) if singular else step
        return np.ascontiguousarray(step.reshape(self._cells, 2, -1)[:, MASS].T)


def newton_step(payoffs: Payoffs, grid: PriceCells, mu: Floats, masses: Floats) -> Floats:
    """Return the change of the logarithm of each mass. `mu` is a column: each type has its own.

    Each type's masses must sum to one already, so that only indifference has a residual.
    """
    system = _System(*masses.shape)
    terms = payoffs.terms(masses.cumsum(axis=1) - masses / 2)
    masses_add_up(system, masses)
    shortfalls_mirror_profit(system, grid, terms, mu, masses)
    masses_sum_to_one(system, masses)
    return system.step()


def masses_add_up(system: _System, masses: Floats) -> None:
    """From the middle of one cell to the next, a CDF rises by half the mass of each."""
    system.own(ADDING_UP, CDF)[:] = 1
    system.own(ADDING_UP, CDF, -1)[:] = -1
    system.own(ADDING_UP, MASS)[:] = -masses / 2
    system.own(ADDING_UP, MASS, -1)[:] = -masses[:, :-1] / 2


def shortfalls(mu: Floats, weights: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Return how far Φ falls short of a common level, and how fast log mass closes that gap."""
    scarcity = np.divide(weights, masses, out=np.ones_like(masses), where=weights > 0)
    return mu * (BARRIER * scarcity + LOGIT * np.log(scarcity)), mu * (BARRIER * scarcity + LOGIT)


def shortfalls_mirror_profit(
    system: _System, grid: PriceCells, terms: PayoffTerms, mu: Floats, masses: Floats
) -> None:
    """Φ + shortfall is the same in a cell and the next. Below cost, a mass stays put."""
    shortfall, give = shortfalls(mu, grid.weights, masses)
    half_way = (grid.widths + np.append(grid.widths[1:], 0)) / 4
    earned = grid.margins * terms.sold + shortfall
    lifted = half_way * (terms.lift[:, :-1] + terms.lift[:, 1:])
    allowed = grid.weights[:, :-1] > 0
    system.residuals[INDIFFERENCE, :, :-1] = allowed * (np.diff(earned) - lifted)
    earned_slope = grid.margins[:, None] * terms.sold_slope
    here = -earned_slope[..., :-1] - half_way * terms.lift_slope[..., :-1]
    above = earned_slope[..., 1:] - half_way * terms.lift_slope[..., 1:]
    system.block(INDIFFERENCE, CDF)[..., :-1] = allowed[:, None] * here
    system.block(INDIFFERENCE, CDF, 1)[:] = allowed[:, None] * above
    system.own(INDIFFERENCE, MASS)[:, :-1] = np.where(allowed, give[:, :-1], 1)
    system.own(INDIFFERENCE, MASS, 1)[:] = allowed * -give[:, 1:]


def masses_sum_to_one(system: _System, masses: Floats) -> None:
    """The cap has no cell above it, so this takes the place of its indifference."""
    system.own(INDIFFERENCE, CDF)[:, -1] = 1
    system.own(INDIFFERENCE, MASS)[:, -1] = masses[:, -1] / 2
