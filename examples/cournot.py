"""Gencos choose quantities in place of prices, and a demand curve sets the price.

Run it with: cpmarket solve examples/cournot.py
"""

import cpmarket

BLOCKS = {  # Each block is (MW, cost per MWh).
    "A": [(10, 12), (15, 30)],
    "B": [(12, 18), (8, 45)],
    "C": [(6, 5), (10, 50)],
}


class Cournot(cpmarket.Game):
    """The price is `intercept − slope × total output`, but never below 0."""

    def __init__(self, blocks, intercept, slope):
        self.players = list(blocks)
        self.blocks, self.intercept, self.slope = blocks, intercept, slope

    def choose(self, model, player):
        capacity = sum(size for size, _ in self.blocks[player])
        return {"output": model.new_int_var(0, capacity, "output")}

    def clear(self, model, choices):
        total = sum(own["output"] for own in choices.values())
        price = model.new_int_var(0, self.intercept, "price")
        model.add_max_equality(price, [self.intercept - self.slope * total, 0])
        return {"price": price}

    def payoff(self, model, choices, outcome, player):
        output = choices[player]["output"]
        sizes, costs = zip(*self.blocks[player], strict=True)
        revenue = model.new_int_var(0, self.intercept * sum(sizes), "revenue")
        model.add_multiplication_equality(revenue, output, outcome["price"])
        # A Genco makes its output with its cheapest blocks, which is a merit order of its own.
        runs = cpmarket.merit_order(model, costs, sizes, output, cap=max(costs)).dispatch
        return revenue - sum(cost * run for cost, run in zip(costs, runs, strict=True))


game = Cournot(BLOCKS, intercept=120, slope=2)
