"""The search adds Nash-deviation constraints to the rules until only equilibria are left.

This is the ZERO Regrets method of Dragotto and Scatamacchia (arXiv 2111.06382).
"""

from typing import Any

from ortools.sat.python import cp_model

from cpmarket.core.errors import CaseError
from cpmarket.core.text import counted
from cpmarket.models.own.case import OwnCase
from cpmarket.models.own.game.deviations import Deviations, single_moves
from cpmarket.models.own.game.guard import Guard
from cpmarket.models.own.game.lost_choices import check_choices
from cpmarket.models.own.game.named_sums import SearchModel
from cpmarket.models.own.linear import Sum, differs
from cpmarket.models.own.result import NOT_PROVED, SCOPE, GameEquilibrium, GameResult
from cpmarket.models.own.rules import GameRules, Strategy
from cpmarket.search.distributors import Distributor, Variable
from cpmarket.search.options import Best, Options
from cpmarket.search.problem import Problem, Tuning, Values
from cpmarket.search.rules import rule
from cpmarket.search.run import Run
from cpmarket.search.solver import enumerate_solutions, solve_once
from cpmarket.search.stopping import BuildingRun, checkpoint, until_stopped

MOST_LEAVES = 1_000  # Past so many equilibria, a tree may also have leaves that are not Nash.
PATIENCE = 2  # A listing starts again after so many useless solutions, or more in a long list.
LP_TUNING = Tuning(presolve=True, lp=True, clauses_in_lp=True)
OPTIMISING = LP_TUNING._replace(probing=True, brief=True)  # Each round is a short solve.


def solve(case: OwnCase, options: Options, run: Run) -> GameResult:
    search = None
    with until_stopped(run):
        search = Search(GameRules(case.game), options, run)
        if options.best is None:
            search.list_all()
        else:
            search.find_best(options.best)
    found = search.equilibria if search else {}
    return GameResult(
        case=case,
        profiles=options.profiles,
        best=options.best,
        equilibria=sorted(found.values(), key=GameEquilibrium.order),
        assumption_proved=search is not None and search.guard.proved,
        profiles_tried=len(search.guard.trials.tried) if search else 0,
        **run.ending(),
    )


def problem(case: OwnCase, options: Options) -> Problem:
    """Return the rules with the Nash-deviation constraints that a whole search has needed."""
    rules, run = GameRules(case.game), BuildingRun(limit=MOST_LEAVES)
    search = Search(rules, Options(profiles=True), run)
    search.list_all()
    posted = SearchModel(rules)
    model = posted.model
    no_deviation_pays(posted, search.replies)

    def leaf(values: Values) -> dict[str, Any]:
        record = search.record(values)
        shown: dict[str, Any] = {"label": rules.in_words(rules.profile(values))}
        if "price" in record.outcome:
            shown["price"] = record.outcome["price"]
        if run.stopped is not None:
            replies = (each.best_reply(Run(), values) for each in search.deviations)
            shown["nash"] = [most for _, most in replies] == list(record.payoff.values())
        return shown | record.to_dict()

    families = _families(rules, model)
    strategies = _strategies(rules)
    strategy = options.strategy or "paper"
    added = counted(len(search.replies), "Nash-deviation constraint")
    narrowing = f"An earlier search added {added} to the rules."
    built = Problem(model, families, strategy, strategies, leaf=leaf, witnesses=True)
    built = built._replace(narrowing=narrowing, notes=run.notes)
    return built if search.guard.proved else built._replace(scope=SCOPE, proviso=NOT_PROVED)


@rule
def no_deviation_pays(posted: SearchModel, replies: list[tuple[Deviations, Strategy]]) -> None:
    for deviations, reply in replies:
        checkpoint()
        deviations.rule_out(posted, reply)


class Search:
    def __init__(self, rules: GameRules, options: Options, run: Run) -> None:
        self._rules, self._options, self._run = rules, options, run
        self._posted = SearchModel(rules)
        self._model = self._posted.model
        self._families = _families(rules, self._model)
        self._problem(Tuning()).branching()  # A wrong distributor is refused before the work.
        run.progress("Checking the rules")
        self.guard = Guard(rules, run)
        run.note_all(check_choices(rules))
        self.deviations = [Deviations(rules, self.guard, player) for player in rules.players]
        self.replies = list(single_moves(rules, self.guard))  # These are ruled out.
        no_deviation_pays(self._posted, self.replies)
        self.equilibria: dict[tuple[int, ...], GameEquilibrium] = {}
        # A record stands for all solutions in which these expressions have the same values.
        self._identity = rules.sums
        if options.profiles:
            indices = (at for player in rules.players for at in player.choices.values())
            self._identity = [Sum(((at, 1),)) for at in indices]
        self._literals: dict[tuple[Sum, int], cp_model.IntVar] = {}
        self._misses = 0

    def list_all(self) -> None:
        """List solutions until too many are of no use. Then exclude them all, and start again."""
        # The LP pays only where each Nash-deviation constraint is one linear inequality.
        tuning = LP_TUNING if all(each.is_linear for each in self.deviations) else Tuning()
        while True:
            replies, found, self._misses = len(self.replies), len(self.equilibria), 0
            finished = enumerate_solutions(
                self._run,
                self._problem(tuning),
                self._judge,
                lambda: self._misses > PATIENCE + len(self.equilibria) // 4,
            )
            if finished or self._run.stopped is not None:
                return
            no_deviation_pays(self._posted, self.replies[replies:])
            for key in list(self.equilibria)[found:]:
                self._model.add_bool_or(map(self._differs, self._identity, key))

    def _differs(self, figure: Sum, value: int) -> cp_model.IntVar:
        """Return a literal for figure ≠ value. Many equilibria share a figure, and its literal."""
        if (figure, value) not in self._literals:
            expression = figure.at(self._model.get_int_var_from_proto_index)
            self._literals[figure, value] = differs(self._model, expression, value)
        return self._literals[figure, value]

    def find_best(self, best: Best) -> None:
        """Optimise, and rule out the replies that pay, until the optimum is an equilibrium."""
        rules, model = self._rules, self._model
        variable = model.get_int_var_from_proto_index
        if best == "highest-payoff":
            model.maximize(sum(player.payoff.at(variable) for player in rules.players))
        elif "price" not in rules.outcome:
            raise CaseError(f"{best} needs a 'price' in the outcome; try highest-payoff", "--best")
        elif best == "highest-price":
            model.maximize(rules.outcome["price"].at(variable))
        else:
            model.minimize(rules.outcome["price"].at(variable))
        met: list[Values] = []
        while True:
            met.clear()
            answer = solve_once(self._run, self._problem(OPTIMISING), lambda v: met.append(list(v)))
            if not answer.proved or answer.values is None:
                return
            known = len(self.replies)
            if self._is_nash(answer.values):
                self._run.stop("best")
                self._keep((), answer.values)
                return
            for values in met:  # Their replies cost little to find, and save whole rounds.
                self._is_nash(values)
            no_deviation_pays(self._posted, self.replies[known:])

    def _problem(self, tuning: Tuning) -> Problem:
        strategy = self._options.strategy or "default"
        return Problem(self._model, self._families, strategy, _strategies(self._rules), tuning)

    def _judge(self, values: Values) -> None:
        values = list(values)
        key = tuple(each.at(values.__getitem__) for each in self._identity)
        if key not in self.equilibria and self._is_nash(values):
            self._keep(key, values)
        else:
            self._misses += 1

    def _keep(self, key: tuple[int, ...], values: Values) -> None:
        self.equilibria[key] = self.record(values)
        self._run.found(self.equilibria[key])

    def _is_nash(self, values: Values) -> bool:
        """Say whether no reply pays, and note those that do."""
        run, profile, nash = self._run, self._rules.profile(values), True
        run.progress(f"Searching, with {len(self.replies):,} deviations ruled out")
        if not self.guard.proved:
            self.guard.trials.settle(profile)
        for at, deviations in enumerate(self.deviations):
            reply, earned = deviations.best_reply(run, values)
            if earned > deviations.player.payoff.at(values.__getitem__):
                nash = False
                if not self.guard.proved:
                    self.guard.trials.settle((*profile[:at], reply, *profile[at + 1 :]))
                if (deviations, reply) not in self.replies:
                    self.replies.append((deviations, reply))
        run.stats["deviations"] = len(self.replies)
        return nash

    def record(self, values: Values) -> GameEquilibrium:
        players, value_of = self._rules.players, values.__getitem__
        return GameEquilibrium(
            {p.name: {name: values[at] for name, at in p.choices.items()} for p in players},
            {name: each.at(value_of) for name, each in self._rules.outcome.items()},
            {player.name: player.payoff.at(value_of) for player in players},
        )


def _families(rules: GameRules, model: cp_model.CpModel) -> dict[str, list[Variable]]:
    """Return each name of a choice with the variables of the players that have it.

    The outcome's price is a family too, for which the model gets a variable.
    """
    families: dict[str, list[Variable]] = {}
    for player in rules.players:
        for name, index in player.choices.items():
            variable = Variable(index, f"{player.name} {name}", player.name)
            families.setdefault(name, []).append(variable)
    if "price" in rules.outcome and "price" not in families:
        price = model.new_int_var(*rules.outcome["price"].bounds(model), "price")
        model.add(price == rules.outcome["price"].at(model.get_int_var_from_proto_index))
        families["price"] = [Variable(price.index, "price")]
    return families


def _strategies(rules: GameRules) -> dict[str, list[Distributor]]:
    names = dict.fromkeys(name for player in rules.players for name in player.choices)
    in_order = [Distributor(name) for name in names]
    return {"default": [], "paper": in_order, "price-first": [Distributor("price"), *in_order]}
