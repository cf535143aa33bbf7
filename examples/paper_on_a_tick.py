"""This is the paper's market, in which each block is offered at a whole price from its cost up.

Run it with: cpmarket solve examples/paper_on_a_tick.py

The built-in game, `cpmarket solve paper --tick 1`, gives a tie to the cheaper block. `merit_order`
gives it to the earlier block, so the blocks are listed in the order of their costs.
"""

from itertools import pairwise

import cpmarket

BLOCKS = {  # Each block is (MW, cost per MWh).
    "G1": [(40, 1), (20, 4), (40, 6)],
    "G2": [(50, 2), (50, 5), (50, 10)],
    "G3": [(60, 3), (40, 7), (50, 9)],
}


class OnATick(cpmarket.Game):
    def __init__(self, blocks, demand, cap):
        self.players = list(blocks)
        self.demand, self.cap = demand, cap
        self.blocks = sorted(
            (cost, player, f"offer {number}", size)
            for player, own in blocks.items()
            for number, (size, cost) in enumerate(own, 1)
        )

    def choose(self, model, player):
        own = [(name, cost) for cost, owner, name, _ in self.blocks if owner == player]
        offers = {name: model.new_int_var(cost, self.cap, name) for name, cost in own}
        for cheaper, dearer in pairwise(offers.values()):
            model.add(cheaper <= dearer)  # A Genco's offers do not fall.
        return offers

    def clear(self, model, choices):
        offers = [choices[owner][name] for _, owner, name, _ in self.blocks]
        sizes = [size for *_, size in self.blocks]
        price, dispatch = cpmarket.merit_order(model, offers, sizes, self.demand, self.cap)
        outcome = {"price": price}
        for player in self.players:
            outcome[f"{player} MW"] = outcome[f"{player} cost"] = 0
        for (cost, owner, _, _), runs in zip(self.blocks, dispatch, strict=True):
            outcome[f"{owner} MW"] += runs
            outcome[f"{owner} cost"] += cost * runs
        return outcome

    def payoff(self, model, choices, outcome, player):
        capacity = sum(size for _, owner, _, size in self.blocks if owner == player)
        revenue = model.new_int_var(0, self.cap * capacity, "revenue")
        model.add_multiplication_equality(revenue, outcome["price"], outcome[f"{player} MW"])
        return revenue - outcome[f"{player} cost"]


game = OnATick(BLOCKS, demand=145, cap=12)
