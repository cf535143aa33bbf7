import cpmarket


class Cournot(cpmarket.Game):
    players = ("A", "B")

    def choose(self, model, player):
        return {"output": model.new_int_var(0, 12, "output")}

    def clear(self, model, choices):
        return {"price": 24 - sum(own["output"] for own in choices.values())}

    def payoff(self, model, choices, outcome, player):
        revenue = model.new_int_var(0, 288, "revenue")
        model.add_multiplication_equality(revenue, choices[player]["output"], outcome["price"])
        return revenue


game = Cournot()
