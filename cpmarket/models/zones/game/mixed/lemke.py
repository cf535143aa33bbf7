"""Lemke's method finds an equilibrium of a polymatrix game, where payoffs add up over rivals."""

import numpy as np

from cpmarket.core.arrays import Floats, Integers
from cpmarket.models.zones.game.mixed.compiled import compiled

PIVOTS_PER_ROW = 40  # The method gives up after so many.
JITTER = 1e-5  # Payoffs are disturbed by so much, so that no two pivots tie.


def polymatrix_equilibrium(
    payoff: Floats, owner: Integers, prior: Floats, random: np.random.Generator, work: Integers
) -> Floats | None:
    """Return the chances of an equilibrium, or None if the method fails.

    Args:
        payoff: [curve, curve] A curve earns its row times everyone's chances.
        owner: [curve] The players, numbered from 0 without a gap.
        prior: [curve] The path to the equilibrium starts from the best replies to these chances.
        random: The source of the disturbances.
        work: [1] A count of operations is added to it.
    """
    owns = (owner == np.arange(owner.max() + 1)[:, None]).astype(float)  # [player, curve]
    players, curves = owns.shape
    # The method needs positive losses. A constant for each player changes no equilibrium.
    loss = JITTER * np.eye(curves) - payoff
    loss += np.array([0.1 - loss[owner == player].min() for player in range(players)])[owner, None]
    # The unknowns are the chances and each player's least loss. A curve is played only if its
    # loss is the least, and each player's chances add up to 1.
    system = np.block([[loss, -owns.T], [owns, np.zeros((players, players))]])
    covering = np.append(loss @ prior, np.ones(players))
    constant = np.append(random.random(curves), 1e-3 * random.random(players)) * JITTER
    constant[curves:] -= 1
    solution = _lemke(np.column_stack([system, covering, constant]), work)[:curves]
    chance = np.where(solution > JITTER / 100, solution, 0)
    total = np.bincount(owner, chance)
    return chance / total[owner] if total.min() > 0.5 else None


@compiled
def _lemke(tableau: Floats, work: Integers) -> Floats:
    """Solve w = M z + d a + q with w, z ≥ 0, w · z = 0 and a = 0, given [M, d, q]. Return z, or 0.

    The variables are numbered: first each w, then each z, and last the artificial a.
    """
    size = len(tableau)
    solution, artificial = np.zeros(size), 2 * size
    of_row, of_column = np.arange(size), np.arange(size, artificial + 1)
    row, column = 0, size
    for other in range(size):
        if tableau[other, -1] / tableau[other, size] < tableau[row, -1] / tableau[row, size]:
            row = other
    pivot_row = np.empty(size + 2)
    for _ in range(PIVOTS_PER_ROW * size):
        work[0] += size * size // 8
        # Swap the row's variable with the column's.
        inverse = 1 / tableau[row, column]
        for at in range(size + 2):
            pivot_row[at] = -inverse * tableau[row, at]
        pivot_row[column] = inverse
        for other in range(size):
            line = tableau[other]
            factor, line[column] = line[column], 0
            for at in range(size + 2):
                line[at] += factor * pivot_row[at]
        for at in range(size + 2):
            tableau[row, at] = pivot_row[at]
        leaving = of_row[row]
        of_row[row], of_column[column] = of_column[column], leaving
        if leaving == artificial:
            for other in range(size):
                if of_row[other] >= size:
                    solution[of_row[other] - size] = tableau[other, -1]
            break
        # Its complement enters, and grows until the first variable falls to 0.
        row, column, least = -1, 0, np.inf
        while of_column[column] != (leaving + size) % artificial:
            column += 1
        for other in range(size):
            if tableau[other, column] < -1e-9:
                ratio = -tableau[other, -1] / tableau[other, column]
                if ratio < least:
                    row, least = other, ratio
        if row < 0:
            break
    return solution
