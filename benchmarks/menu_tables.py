"""The menu game by its whole payoff table: a numpy mask, QuantEcon and Gambit.

Each takes a case as plain data with whole numbers, and gives profiles of bids counted from 1.
"""

import io

import numpy as np


def payoff_table(case):
    """An array for each unit with an axis for each unit, filled bid by bid in merit order."""
    units, uniform = case["gencos"], case.get("pricing", "uniform") == "uniform"
    shape = [len(unit["bids"]) for unit in units]
    left = np.full(shape, case["demand"], dtype=np.int32)
    price = np.full(shape, case["price_cap"], dtype=np.int32)
    payoffs = np.zeros([len(units), *shape], dtype=np.int64)
    merit_order = sorted(
        (bid["price"], unit["cost"], i, number, bid["quantity"])
        for i, unit in enumerate(units)
        for number, bid in enumerate(unit["bids"])
    )
    for offer, cost, i, number, quantity in merit_order:
        plays = (slice(None),) * i + (slice(number, number + 1),)
        sold = np.minimum(left[plays], quantity)
        left[plays] -= sold
        if uniform:
            np.copyto(price[plays], offer, where=(sold > 0) & (left[plays] == 0))
        payoffs[i][plays] = sold if uniform else sold * np.int64(offer - cost)
    if uniform:
        for i, unit in enumerate(units):
            payoffs[i] *= price - unit["cost"]
    return payoffs


def by_mask(payoffs):
    stable = np.ones(payoffs.shape[1:], dtype=bool)
    for i, payoff in enumerate(payoffs):
        stable &= payoff == payoff.max(axis=i, keepdims=True)
    return set(map(tuple, (np.argwhere(stable) + 1).tolist()))


def by_quantecon(payoffs):
    from quantecon.game_theory import NormalFormGame, Player, pure_nash_brute

    count = len(payoffs)
    players = [
        Player(payoff.transpose([*range(i, count), *range(i)])) for i, payoff in enumerate(payoffs)
    ]
    found = pure_nash_brute(NormalFormGame(players), tol=0)
    return {tuple(int(bid) + 1 for bid in profile) for profile in found}


def by_gambit(payoffs):
    """Through .nfg text, which Gambit loads faster than arrays."""
    players = " ".join(f'"{i}"' for i in range(len(payoffs)))
    sizes = " ".join(map(str, payoffs.shape[1:]))
    numbers = " ".join(map(str, payoffs.ravel(order="F").tolist()))
    return gambit_profiles(f'NFG 1 R "" {{ {players} }} {{ {sizes} }}\n{numbers}\n'.encode())


def gambit_profiles(nfg):
    import pygambit

    game = pygambit.read_nfg(io.BytesIO(nfg))
    return {
        tuple([share for _, share in found[player]].index(1) + 1 for player in game.players)
        for found in pygambit.nash.enumpure_solve(game).equilibria
    }
