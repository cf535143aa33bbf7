"""The exhibit of a merger: its own harm, apart from the market power that was there before."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cpmarket.core.text import amount, price
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hours import Hours
from cpmarket.report.terminal import TextTable
from cpmarket.studies.report import exhibit_tables, exhibit_zones, finding, words
from cpmarket.studies.result import Study, Tables
from cpmarket.studies.summary import payment

if TYPE_CHECKING:
    from cpmarket.studies.report.charts import Clipped


def scope(case: PoolCase, hours: Hours) -> str:
    if hours.labels == ("1",):
        return f"{case.origin.title}: one hour."
    span = words.between(hours.labels[0], hours.labels[-1])
    return f"{case.origin.title}: {words.hours(float(hours.weights.sum()))}, {span}."


def price_name(case: PoolCase) -> str:
    return "unilateral price" if case.network else "highest equilibrium price"


class Exhibit:
    """Each side has the same hours and the same market-wide changes."""

    def __init__(self, before: Tables, merged: Tables, remedied: Tables | None = None) -> None:
        self.before, self.merged, self.remedied = before, merged, remedied
        self.sides = {"Before": before, "Merged": merged}
        self.sides |= {"With the remedy": remedied} if remedied else {}
        earlier, later = ([genco.name for genco in side.case.gencos] for side in (before, merged))
        self.parties = [name for name in earlier if name not in later]
        starts = tuple(f"{party}+" for party in self.parties)
        self.firms = [name for name in later if name not in earlier and name.startswith(starts)]
        self.price_name = price_name(merged.case)
        self._market = market = merged.figures.market
        self._rise = market.highest - before.figures.market.highest
        self._capped = (self._rise > 0) & (market.highest >= float(merged.case.price_cap))
        self._by_step = (self._rise * market.demand).sum(1) * market.hours.weights

    @property
    def title(self) -> str:
        if len(self.firms) > 1:
            return f"The mergers {' and '.join(self.firms)}"
        *first, last = sorted(self.parties, key=lambda p: f"+{self.firms[0]}+".find(f"+{p}+"))
        return f"The merger of {', '.join(first)} and {last}"

    @property
    def scope(self) -> str:
        return scope(self.merged.case, self._market.hours)

    @property
    def what_follows(self) -> str:
        """The heading over the rest of a study's report."""
        remedy = " and its remedy" if self.remedied else ""
        return f"All market power after the merger{remedy}, old and new"

    def finding(self) -> Iterator[str]:
        yield from self._harm()
        if self.remedied:
            yield f"With the remedy, the deal would {self._effect(self.remedied)}."
            higher = self.remedied.figures.market.highest > self.before.figures.market.highest
            if hours := self._market.total(higher.any(1)):
                yield f"The price could still be higher than before in {words.hours(hours)}."

    def _harm(self) -> Iterator[str]:
        before, merged = self.before.totals, self.merged.totals
        subject = "The mergers" if len(self.firms) > 1 else "The merger"
        yield f"{subject} would {self._effect(self.merged)}."
        if before.extra_cost > 0:
            yield (
                "That is apart from the market power that was there before, by which consumers "
                f"could already pay {self._money(before.extra_cost)} above the competitive price "
                f"of {words.mean(before.mean_competitive_price)}."
            )
        else:
            yield "Before the merger, no Genco could raise the price in any hour."
        if not (raised := self._market.total((self._rise > 0).any(1))):
            return
        if merged.steps > 1:
            often = f"{amount(raised)} of {words.hours(merged.hours)}"
            often += f" ({words.percent(raised / merged.hours)})"
            yield f"{subject} could raise the price in {often}{self._at_cap()}."
        if lowest := exhibit_tables.lowest_prices([self.before, self.merged]):
            yield f"In the lowest equilibria, the mean price goes from {' to '.join(lowest)}."

    def warnings(self) -> Iterator[str]:
        weights, hours = self._market.hours.weights, self.merged.totals.hours
        if (harm := self._by_step.sum()) > 0:
            worst = np.argsort(-self._by_step, kind="stable")
            few = weights[worst[: (self._by_step[worst].cumsum() >= harm / 2).argmax() + 1]].sum()
            if few <= finding.FEW_HOURS * hours:
                yield (
                    f"Half of the merger's harm comes from {words.hours(few)} "
                    f"({words.percent(few / hours)} of all), so it hangs on how well the case "
                    "describes those."
                )
        if self._by_step.sum() > 0 and self._share_at_cap() > 0.5:
            yield (
                "Most of the harm comes from prices at the cap, so its size hangs on that cap, and "
                "on there being no supply or response of demand beyond what the case has."
            )

    def comparison(self) -> TextTable:
        return exhibit_tables.comparison(self.sides, self.price_name)

    def by_zone(self) -> TextTable:
        return exhibit_zones.by_zone(self.sides)

    def owners(self) -> TextTable:
        return exhibit_tables.owners(self.sides, self.parties + self.firms)

    def worst_hours(self) -> TextTable:
        return exhibit_tables.worst_hours(self.sides, self._by_step)

    def plants(self) -> TextTable:
        return exhibit_tables.plants(
            self.before, self.merged, self.parties, self.firms, self._by_step
        )

    def curves(self) -> list["Clipped"]:
        """On the whole axis, since spikes are often the harm; then, if they hide it, the rest."""
        from cpmarket.studies.report import charts

        markets = {name: side.figures.market for name, side in self.sides.items()}
        close = charts.scenario_curves(markets, self.price_name.capitalize())
        if self.remedied:  # its curve often lies on that before
            close.chart.traces[-1]["line"] = {"dash": "dot"}
        whole = charts.Clipped(replace(close.chart, layout={"height": 300}), "")
        return [whole, close] if close.remark else [close]

    def _money(self, value: float) -> str:
        return words.large(value, unit=self.merged.case.origin.currency)

    def _effect(self, side: Tables) -> str:
        paid = payment(self.before)
        if not (harm := payment(side) - paid):
            return "leave what consumers could pay as it is"
        share = f" ({words.percent(abs(harm) / paid)})" if paid > 0 else ""
        means = [words.mean(each.totals.mean_highest_price) for each in (self.before, side)]
        return (
            f"{'raise' if harm > 0 else 'lower'} what consumers could pay by "
            f"{self._money(abs(harm))}{share}: the {self.price_name} averages {means[1]} in place "
            f"of {means[0]}{finding.per_mwh(side)}"
        )

    def _at_cap(self) -> str:
        if not (hours := self._market.total(self._capped.any(1))):
            return ", and never to the cap"
        cap, share = price(float(self.merged.case.price_cap)), self._share_at_cap()
        falls = (self._rise * self._market.demand < 0).any()
        whole = "the rises in payment, which falls elsewhere" if falls else "the harm"
        part = f". Prices at the cap make {words.percent(share)} of {whole}" if share else ""
        return f", in {amount(hours)} of them to the cap of {cap}{part}"

    def _share_at_cap(self) -> float:
        """Of the rises alone: where some prices fall, a share of the net harm could pass 1."""
        market, added = self._market, np.maximum(self._rise * self._market.demand, 0)
        if not added.any():
            return 0
        return market.total((added * self._capped).sum(1)) / market.total(added.sum(1))


def exhibit_of(study: Study) -> Exhibit | None:
    """Where the scenario that was asked for is a merger."""
    variant = study.variant
    if variant.unmerged is None:
        return None
    if variant.unremedied is None:
        return Exhibit(study.scenarios[variant.unmerged], study)
    return Exhibit(study.scenarios[variant.unmerged], study.scenarios[variant.unremedied], study)
