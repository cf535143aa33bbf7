"""A merger's exhibit shows its own harm, apart from the market power that was there before."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmarket.analysis.study.harm import Comparison
from cpmarket.analysis.study.report import charts, finding, words
from cpmarket.analysis.study.result import HeldBack, ScenarioResult, Study, compared
from cpmarket.analysis.study.sums import hours_with_half
from cpmarket.core.arrays import Flags, Floats
from cpmarket.core.text import as_amount, as_price
from cpmarket.fleet.scenarios import Firms
from cpmarket.report.pages import Chart


class Side(NamedTuple):
    result: ScenarioResult
    price: Floats  # [step, zone]: the prices of this side that `change` compares
    change: Comparison  # from the market before; on that side itself, the change to the merged one

    def mean(self, prices: Floats) -> str:
        market = self.result.market
        return words.mean(market.mean(market.overall(prices)))

    def hours_raised(self, to_cap: bool = False) -> str:
        market = self.result.market
        raised: Flags = self.price > market.competitive
        if to_cap:
            raised &= self.price >= market.cap
        return as_amount(market.total(raised.any(1)))


class Exhibit:
    """Each side has the same hours and the same market-wide changes."""

    def __init__(
        self, results: Sequence[ScenarioResult], held_back: list[HeldBack], firms: Firms
    ) -> None:
        """The results are those before the merger, after it, and with a remedy if there is one."""
        before, merged, *remedied = results
        self.before, self.merged, self.firms, self.held_back = before, merged, firms, held_back
        self.merger = merger = compared(before, merged)
        self.sides = {
            "Before": Side(before, merger.before.price, merger),
            "Merged": Side(merged, merger.after.price, merger),
        }
        self._remedied = None
        if remedied:
            remedy = compared(before, remedied[0])
            self._remedied = Side(remedied[0], remedy.after.price, remedy)
            self.sides["With the remedy"] = self._remedied
        self.title = title_of(firms)
        self.price_name = "price compared" if merged.case.network else "highest equilibrium price"
        self.paying = finding.paying(merged.case)
        self._market = merged.market
        self._raised = merger.after.price > merger.before.price
        self._capped = self._raised & (merger.after.price >= self._market.cap)

    @property
    def what_follows(self) -> str:
        """Return the heading over the rest of a study's report."""
        remedy = " and its remedy" if self._remedied else ""
        return f"All market power after the merger{remedy}, old and new"

    def finding(self) -> Iterator[str]:
        yield from self._harm()
        if remedied := self._remedied:
            yield from self._effect("With the remedy, the deal", remedied)
            higher = remedied.change.after.price > remedied.change.before.price
            if hours := self._market.total(higher.any(1)):
                yield f"The price could still be higher than before in {words.hours(hours)}."
        yield from finding.searched(*(side.result.own_scope for side in self.sides.values()))

    def _harm(self) -> Iterator[str]:
        market, merged = self.before.market, self.merged.totals
        subject = "The mergers" if len(self.firms) > 1 else "The merger"
        yield from self._effect(subject, self.sides["Merged"])
        earlier = market.total((self.merger.before.cost - market.competitive_cost).sum(1))
        if earlier > 0:
            yield (
                "The market power that was there before is apart from that. It could already cost "
                f"consumers {self._money(earlier)}, against the competitive price of "
                f"{words.mean(self.before.totals.mean_competitive_price)}."
            )
        elif not self.before.totals.hours_with_markup:
            yield "Before the merger, no Genco could raise the price in any hour."
        if not (raised := market.total(self._raised.any(1))):
            return
        if merged.steps > 1:
            often = f"{as_amount(raised)} of {words.hours(merged.hours)}"
            often += f" ({words.percent(raised / merged.hours)})"
            yield f"{subject} could raise the price in {often}{self._at_cap()}."
        if lowest := lowest_prices([self.before, self.merged]):
            yield f"In the lowest equilibria, the mean price goes from {' to '.join(lowest)}."

    def warnings(self) -> Iterator[str]:
        if self.merger.harm <= 0:
            return
        hours = self.merged.totals.hours
        few = hours_with_half(self.merger.rise.sum(1), self._market.hours.weights)
        if few <= finding.FEW_HOURS * hours:
            yield (
                f"Half of the merger's harm comes from {words.hours(few)} "
                f"({words.percent(few / hours)} of all), so it hangs on how well the case "
                "describes those."
            )
        if self._share_at_cap() > 0.5:
            yield (
                "Most of the harm comes from prices at the cap, so its size hangs on that cap, and "
                "on there being no supply or response of demand beyond what the case has."
            )

    def curves(self) -> list[Chart]:
        """Draw the price curves in full, and again closer if their spikes hide the rest."""
        markets = {
            name: replace(self._market, highest=side.price) for name, side in self.sides.items()
        }
        close = charts.scenario_curves(markets, self.price_name.capitalize())
        if self._remedied:  # Its curve often lies on that before.
            close.traces[-1]["line"] = {"dash": "dot"}
        whole = replace(close, layout={"height": 300}, remark="")
        return [whole, close] if close.remark else [close]

    def _money(self, value: float) -> str:
        return words.large(value, unit=self.merged.case.origin.currency)

    def _effect(self, subject: str, side: Side) -> Iterator[str]:
        comparison, paid = side.change, side.change.payment_before
        if harm := comparison.harm:
            share = f" ({words.percent(abs(harm) / paid)})" if paid > 0 else ""
            old, new = (side.mean(each.price) for each in (comparison.before, comparison.after))
            yield (
                f"{subject} would {'raise' if harm > 0 else 'lower'} {self.paying} by "
                f"{self._money(abs(harm))}{share}: the {self.price_name} averages {new} in place "
                f"of {old}{finding.per_mwh(side.result)}."
            )
        else:
            yield f"{subject} would leave {self.paying} as it is."
        if self.merged.case.network:
            yield finding.harm_parts(comparison.parts, self.merged.case.origin.currency)

    def _at_cap(self) -> str:
        if not (hours := self._market.total(self._capped.any(1))):
            return ", and never to the cap"
        cap, share = as_price(float(self.merged.case.price_cap)), self._share_at_cap()
        falls = (self.merger.rise < 0).any()
        whole = "the rises in payment, which falls elsewhere" if falls else "the harm"
        part = f". Prices at the cap make {words.percent(share)} of {whole}" if share else ""
        return f", in {as_amount(hours)} of them to the cap of {cap}{part}"

    def _share_at_cap(self) -> float:
        """Return the share of the rises alone, since a share of the net harm could pass 1."""
        market, added = self._market, np.maximum(self.merger.rise, 0)
        if not added.any():
            return 0
        return market.total((added * self._capped).sum(1)) / market.total(added.sum(1))


def lowest_prices(sides: Sequence[ScenarioResult]) -> list[str]:
    """Return each side's mean lowest equilibrium price, unless an hour may have no equilibrium."""
    means = (side.totals.mean_min_price for side in sides if not side.has_unilateral)
    return [words.mean(mean) for mean in means if mean is not None]


def title_of(firms: Firms) -> str:
    if len(firms) > 1:
        return f"The mergers {' and '.join(firms)}"
    ((*first, last),) = firms.values()
    return f"The merger of {', '.join(first)} and {last}"


def exhibit_of(study: Study) -> Exhibit | None:
    """Return the exhibit, if the scenario that was asked for is a merger."""
    variant = study.variant
    if variant.unmerged is None:
        return None
    before = study.scenarios[variant.unmerged]
    merged = study.scenarios[variant.unremedied or study.name]
    results = [before, merged, study] if variant.unremedied else [before, merged]
    return Exhibit(results, study.held_back, merged.variant.firms)
