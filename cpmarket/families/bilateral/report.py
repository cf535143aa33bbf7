"""Matching and trading each make one digest of a result, for the terminal and for a page."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from cpmarket.core.numbers import Number
from cpmarket.core.text import as_amount, as_price, counted, listed, span
from cpmarket.families.bilateral.case import Buyer, Sales
from cpmarket.families.bilateral.picture import picture
from cpmarket.families.bilateral.result import BilateralResult
from cpmarket.report.pages import Diagram, render
from cpmarket.report.terminal import MOST_ROWS, Screen, completeness

MOST_ROWS_IN_ALL = 18  # of the tables on a screen
MOST_PICTURES = 4  # in a page

R = TypeVar("R", bound=BilateralResult)


class TitledTable(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[str]]


@dataclass
class Digest:
    """A digest is what a model says of its result. One solution's table is added to `tables`."""

    result: BilateralResult
    noun: str  # for a solution: "trade set"
    player: str  # who sets prices: "trader"
    outcome: list[str]
    tables: list[TitledTable]
    prices: Mapping[str, str]  # the words beside each seller in a picture: "bid 4"
    asks: Mapping[str, Number] = field(default_factory=dict)  # where buyers have their own price
    traders: Sequence[str] = ()
    unserved: Sequence[Buyer] = ()  # those to draw without a seller if no solution is listed

    def __post_init__(self) -> None:
        self.found = counted(self.result.stats["count"], self.noun)
        self.findings = [*self.outcome, *_nash_findings(self.result, self.player)]
        if self.asks:
            self.findings.append(f"The ask to buyers is {span(self.asks.values())}.")
        if self.result.equilibria:
            self.tables.append(self._table(self.result.summary.example))

    def svg(self, position: int) -> str:
        some = self.result.equilibria
        title = self._heading(position) if some else f"No {self.noun} is listed"
        sales: Sales = self._sales(position) if some else {(): list(self.unserved)}
        sellers = self.result.case.sellers
        return picture([title, *self.outcome], sellers, self.prices, self.traders, sales)

    def _sales(self, position: int) -> Sales:
        """Return the buyers who are served each way, in the case's order."""
        solution, sales = self.result.equilibria[position], defaultdict(list)
        for buyer, deal in zip(self.result.case.buyers, solution._deals(), strict=True):
            sales[deal.parties[:-1]].append(buyer)
        names = solution._ledger.agents
        return {tuple(names[agent] for agent in way): sales[way] for way in sorted(sales)}

    def _table(self, position: int) -> TitledTable:
        sales = self._sales(position)
        unserved = [buyer.name for buyer in sales.pop((), ())]
        rows = [
            [*way, as_amount(float(sum(b.demand for b in to))), listed([b.name for b in to], 7)]
            for way, to in sales.items()
        ]
        if rows and unserved:
            rows.insert(0, ["(not served)", "", "", listed(unserved, 7)])
        way = ["Seller", "Through"] if self.traders else ["Seller"]
        return TitledTable(self._heading(position), [*way, ">Sells", "To"], rows)

    def buyers_table(self) -> TitledTable:
        buyers, headers = self.result.case.buyers, ["Buyer", ">Demand", ">Value"]
        rows = [[b.name, as_amount(float(b.demand)), as_price(float(b.value))] for b in buyers]
        if self.asks:
            headers.append(">Ask")
            rows = [[*row, as_amount(self.asks[row[0]])] for row in rows]
        return payoff_table(self.result, "Buyers", headers, rows)

    def _heading(self, position: int) -> str:
        solutions, noun = self.result.equilibria, self.noun.capitalize()
        nash = {True: ", a Nash equilibrium", False: ", not a Nash equilibrium", None: ""}
        total = f"{len(solutions):,}" + ("" if self.result.complete else " found so far")
        return f"{noun} {position + 1:,} of {total}{nash[solutions[position].nash]}"


@dataclass(frozen=True)
class BilateralReport(Generic[R]):
    """This is the report of matching or trading, given the function that makes its digest."""

    digest_of: Callable[[R], Digest]

    def show(self, result: R, screen: Screen) -> None:
        digest = self.digest_of(result)
        screen.status(result, digest.found)
        screen.lines(digest.findings)
        tables = [table for table in digest.tables if table.rows]
        for table in tables:
            most = min(MOST_ROWS, MOST_ROWS_IN_ALL // len(tables))
            screen.section((table.headers, table.rows[:most]), len(table.rows), table.title)

    def html(self, result: R) -> str:
        from markupsafe import Markup

        digest, count = self.digest_of(result), len(result.equilibria)
        spread = (count * part // MOST_PICTURES for part in range(1, MOST_PICTURES))
        shown = dict.fromkeys([result.summary.example, *spread])
        status = completeness(result)
        return render(
            "families/bilateral/bilateral.html",
            name=result.case.origin.title,
            digest=digest,
            headline=f"{digest.found}. {status}" if result.complete else f"{digest.found}.",
            warnings=[] if result.complete else [status],
            tables=[*digest.tables, digest.buyers_table()],
            pictures=[(position + 1, Markup(digest.svg(position))) for position in shown],
        )

    def pictures(self, result: R) -> dict[str, Diagram]:
        return {"trades": Diagram(self.digest_of(result).svg(result.summary.example))}


def payoff_table(
    result: BilateralResult, title: str, headers: list[str], rows: list[list[str]]
) -> TitledTable:
    """Add its payoff to each row, which starts with an agent's name, if any solution is listed."""
    if spans := result.summary.spans():
        headers, rows = [*headers, ">Payoff"], [[*row, span(spans[row[0]].payoff)] for row in rows]
    return TitledTable(title, headers, rows)


def with_gains(result: BilateralResult, players: TitledTable) -> TitledTable:
    """Add each player's gain by deviating. The largest come first, so that a cut table has them."""
    spans, rows = result.summary.spans(), []
    if not spans:
        return players
    for row in sorted(players.rows, key=lambda row: -(spans[row[0]].gain[1] or 0)):
        least, most = spans[row[0]].gain
        rows.append([*row, "?" if least is None or most is None else span([least, most])])
    return TitledTable(players.title, [*players.headers, ">Gain by deviating"], rows)


def _nash_findings(result: BilateralResult, player: str) -> list[str]:
    summary, count = result.summary, len(result.equilibria)
    if not count:
        return []
    if summary.undecided:
        return [f"Whether a {player} gains by deviating is not proved for {summary.undecided:,}."]
    if not summary.nash:
        which = "It is not" if count == 1 else "None of them is"
        return [f"{which} a Nash equilibrium: some {player} gains by changing its price."]
    if summary.nash == count:
        which = "It is" if count == 1 else "Each is"
        return [f"{which} a Nash equilibrium: no {player} gains by changing its price."]
    nash = counted(summary.nash, "is a Nash equilibrium", "are Nash equilibria")
    return [f"{nash}; in the others some {player} gains by changing its price."]
