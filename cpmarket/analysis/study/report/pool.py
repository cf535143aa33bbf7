"""What a report says of a pool."""

from collections.abc import Iterator
from math import isnan

from cpmarket.analysis.study.pool.tables import PoolFigures
from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.result import Study
from cpmarket.core.text import amount, listed
from cpmarket.fleet.opening import one_hour
from cpmarket.models.pool.game import solve as game
from cpmarket.models.pool.report import merit_chart
from cpmarket.report.terminal import TextTable
from cpmarket.search.options import Options
from cpmarket.search.run import Run

WORST_HOURS = 10
WORST_DRAWN = 3
MOST_ROWS = 15


class PoolReport:
    template = "study_pool.html"
    highest = "the highest equilibrium"
    highest_title = "Highest equilibrium"

    def __init__(self, study: Study, figures: PoolFigures) -> None:
        self._study, self._figures = study, figures

    def finding(self) -> Iterator[str]:
        study, t, own = self._study, self._study.totals, self._figures.totals
        competitive = words.mean(t.mean_competitive_price) + finding.per_mwh(study)
        if not t.hours_with_markup:
            yield f"No Genco could raise the price in any hour. It averages {competitive}."
            return
        often = finding.how_often(study)
        yield f"The price could be raised above the competitive level in {often}."
        mean = words.band(own.mean_min_price, t.mean_highest_price)
        yield f"The mean price would be {mean} in place of {competitive}. {self._bill()}"
        yield finding.rests_on(study)
        rows = sorted(self._figures.gencos, key=lambda row: (-row.hours_setting, row.genco))[:3]
        named = [f"{r.genco} ({words.hours(r.hours_setting)})" for r in rows if r.hours_setting]
        stores = {store.unit for store in study.case.storage}  # idle water is counted every hour
        held = [row.unit for row in self._figures.withheld if row.unit not in stores][:3]
        plants = f" The plants most held back would be {', '.join(held)}." if held else ""
        yield f"Most often able to set the price: {', '.join(named)}.{plants}"

    def brief_tables(self) -> list[TextTable]:
        headers, rows = self._gencos(5)
        headers, *rows = ([line[at] for at in (0, 2, 4, 5)] for line in (headers, *rows))
        return [(headers, rows)]

    def page(self) -> dict[str, object]:
        from cpmarket.analysis.study.report import charts
        from cpmarket.report.market_page import offer_curves

        figures, variant = self._figures, self._study.variant
        worst = figures.market.worst(WORST_HOURS)
        merit_orders = []
        for at in worst[:WORST_DRAWN]:
            hour = game.solve(
                one_hour(variant.case, variant.hours, at), Options(engine="scan"), Run()
            )
            chart = offer_curves(merit_chart(hour, list(enumerate(hour.equilibria, 1))[-3:]))
            merit_orders.append((figures.hourly.time[at], chart))
        held = [[r.unit, r.genco, amount(r.energy)] for r in figures.withheld[:WORST_HOURS]]
        return {
            "durations": charts.duration_curves(
                figures.market, 0, self.highest_title, figures.hourly.min_price
            ),
            "rsi": charts.markup_against_rsi(figures.hourly),
            "gencos": self._gencos(MOST_ROWS),
            "withheld": (["Unit", "Genco", ">Held back (MWh)"], held),
            "losses": " ".join(self._losses()),
            "worst": self._worst(worst),
            "merit_orders": merit_orders,
        }

    def _bill(self) -> str:
        t, own, currency = (
            self._study.totals,
            self._figures.totals,
            self._study.case.origin.currency,
        )
        ends = own.extra_cost_min, t.extra_cost
        bill = (
            f"Consumers would {finding.extra(self._study.case, words.large(*ends, unit=currency))}"
        )
        if t.competitive_cost > 0:
            bill += f" ({words.between(*(f'{end / t.competitive_cost:,.1%}' for end in ends))})"
        if t.contracted_energy:
            net = words.large(
                own.extra_cost_after_contracts_min, own.extra_cost_after_contracts_max
            )
            bill += f" at spot prices, or {net} after contracts"
        if self._study.case.bids:
            bill += (
                ". That is the mark-up on what they buy, and the surplus on the bids it curtails"
            )
        return bill + "."

    def _losses(self) -> Iterator[str]:
        own, currency = self._figures.totals, self._study.case.origin.currency
        loss = words.large(own.welfare_loss_min, own.welfare_loss_max, unit=currency)
        yield (
            "What consumers lose, Gencos in part gain. The welfare loss, which nobody gains, "
            f"would be {loss}: dearer plant runs, and demand with a bid may be lost."
        )
        if own.curtailed_energy_max:
            yield (
                f"The highest equilibria curtail {words.energy(own.curtailed_energy_max)} of "
                f"demand bids, against {words.energy(own.curtailed_energy_competitive)} at cost."
            )

    def _gencos(self, most: int) -> TextTable:
        headers = ["Genco", ">Capacity (MW)", ">Hours pivotal", ">Hours with RSI < 1.1"]
        headers += [">Hours setting", ">Extra profit", ">RSI screen"]
        ranked = sorted(
            self._figures.gencos, key=lambda r: (-r.hours_setting, -r.extra_profit_max, r.genco)
        )
        return headers, [
            [
                row.genco,
                *map(amount, row[1:5]),
                words.large(row.extra_profit_min, row.extra_profit_max),
                finding.screen_cell(self._figures.screen, row.genco, row.strategic),
            ]
            for row in ranked[:most]
        ]

    def _worst(self, steps: list[int]) -> TextTable:
        hourly, paid = self._figures.hourly, self._figures.hourly.observed_price
        headers = [">Time", ">Demand (MW)", ">Competitive price", ">Equilibrium prices"]
        headers += [">Observed price"] * (paid is not None)
        rows = [
            [
                hourly.time[at],
                amount(hourly.demand[at]),
                words.mean(hourly.competitive_price[at]),
                words.band(hourly.min_price[at], hourly.max_price[at]),
                *([] if paid is None else ["" if isnan(paid[at]) else words.mean(paid[at])]),
                "" if isnan(hourly.min_rsi[at]) else f"{hourly.min_rsi[at]:.3f}",
                listed(self._figures.setters[at], 2),
            ]
            for at in steps
        ]
        return [*headers, ">Lowest RSI", "Setter of the highest"], rows
