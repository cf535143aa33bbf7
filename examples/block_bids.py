"""Each Genco bids one block, which runs in full or not at all.

Run it with: cpmarket solve examples/block_bids.py

The operator goes through the bids from the lowest up, and accepts each block that still fits into
demand. Flexible plants meet the rest. The price is the highest accepted bid or flexible offer.
"""

from itertools import combinations

import cpmarket

BLOCKS = {"A": (60, 2), "B": (50, 3), "C": (30, 4)}  # Each is (MW, cost per MWh).
FLEXIBLE = [(20, 5), (80, 9)]  # These offer at cost, and can run in part.


class BlockBids(cpmarket.Game):
    def __init__(self, blocks, flexible, demand, cap):
        self.players = list(blocks)
        self.blocks, self.flexible, self.demand, self.cap = blocks, flexible, demand, cap

    def choose(self, model, player):
        return {"bid": model.new_int_var(self.blocks[player][1], self.cap, "bid")}

    def clear(self, model, choices):
        bids = [choices[player]["bid"] for player in self.players]
        sizes = [size for size, _ in self.blocks.values()]
        ranks = [0] * len(bids)  # A rank counts the bids that come first. Ties go to the earlier.
        for early, late in combinations(range(len(bids)), 2):
            first = is_true(model, bids[early] <= bids[late], bids[early] > bids[late])
            ranks[late] += first
            ranks[early] += 1 - first

        left, runs = self.demand, [0] * len(bids)
        for turn in range(len(bids)):
            taken = 0
            for at, size in enumerate(sizes):
                its_turn = is_true(model, ranks[at] == turn, ranks[at] != turn)
                fits = is_true(model, left >= size, left < size)
                accepted = product(model, its_turn, fits, 1)
                runs[at] += accepted
                taken += size * accepted
            left = left - taken

        rest = model.new_int_var(0, self.demand, "rest")
        model.add(rest == left)
        capacities, costs = zip(*self.flexible, strict=True)
        flexible_price = cpmarket.merit_order(model, costs, capacities, rest, self.cap).price
        paid = [product(model, bid, run, self.cap) for bid, run in zip(bids, runs, strict=True)]
        paid.append(product(model, flexible_price, is_true(model, rest > 0, rest == 0), self.cap))
        price = model.new_int_var(0, self.cap, "price")
        model.add_max_equality(price, paid)
        return {"price": price, **dict(zip(self.players, runs, strict=True))}

    def payoff(self, model, choices, outcome, player):
        size, cost = self.blocks[player]
        paid = product(model, outcome["price"], outcome[player], self.cap)
        return size * (paid - cost * outcome[player])


def is_true(model, claim, opposite):
    """Return a Boolean for a claim. Both directions are needed, or the outcome is left open."""
    holds = model.new_bool_var("")
    model.add(claim).only_enforce_if(holds)
    model.add(opposite).only_enforce_if(~holds)
    return holds


def product(model, left, right, most):
    value = model.new_int_var(0, most, "product")
    model.add_multiplication_equality(value, left, right)
    return value


game = BlockBids(BLOCKS, FLEXIBLE, demand=100, cap=10)
