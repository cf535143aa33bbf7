"""Each Genco chooses which units to start, and pays for that. The operator clears them at cost.

Run it with: cpmarket solve examples/start_costs.py
"""

import cpmarket

UNITS = {  # Each unit is (MW, cost per MWh, start cost).
    "A": [(80, 21, 200), (280, 31, 2300), (240, 42, 1900), (180, 87, 100)],
    "B": [(150, 65, 2000), (300, 75, 1100), (390, 66, 1600), (220, 14, 2700)],
    "C": [(60, 56, 1400), (250, 58, 1300), (380, 31, 1700), (160, 40, 700)],
}
TAKERS = [(269, cost) for cost in (40, 60, 80, 100, 130)]  # These are always on: (MW, cost).


class StartCosts(cpmarket.Game):
    def __init__(self, units, takers, demand, cap):
        self.players = list(units)
        self.units, self.takers, self.demand, self.cap = units, takers, demand, cap

    def choose(self, model, player):
        numbers = range(1, len(self.units[player]) + 1)
        return {f"start {number}": model.new_bool_var("start") for number in numbers}

    def clear(self, model, choices):
        # A unit that is not started offers 0 MW. At a tie the Gencos run before the price takers.
        names, blocks = [], []
        for player, units in self.units.items():
            for number, (size, cost, _) in enumerate(units, 1):
                names.append(f"{player}{number}")
                blocks.append((size * choices[player][f"start {number}"], cost))
        sizes, costs = zip(*blocks, *self.takers, strict=True)
        price, dispatch = cpmarket.merit_order(model, costs, sizes, self.demand, self.cap)
        return {"price": price, **dict(zip(names, dispatch, strict=False))}

    def payoff(self, model, choices, outcome, player):
        profit = 0
        for number, (size, cost, start_cost) in enumerate(self.units[player], 1):
            # A unit that is cheaper than the price runs in full, and any other earns nothing.
            margin = model.new_int_var(0, self.cap, "margin")
            model.add_max_equality(margin, [outcome["price"] - cost, 0])
            started = choices[player][f"start {number}"]
            earned = model.new_int_var(0, self.cap, "earned per MW")
            model.add_multiplication_equality(earned, margin, started)
            profit += size * earned - start_cost * started
        return profit


game = StartCosts(UNITS, TAKERS, demand=1614, cap=300)
