"""What a report says of a market with zones."""

from collections.abc import Iterator

import numpy as np

from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.result import Study
from cpmarket.analysis.study.zones.lines import Shelter
from cpmarket.analysis.study.zones.tables import EquilibriumTotals, ZoneFigures
from cpmarket.core.text import amount, listed
from cpmarket.models.zones.scope import scope_of
from cpmarket.report.terminal import TextTable

MOST_ROWS = 15
WORST_HOURS = 10


class ZonesReport:
    template = "study_zones.html"
    highest = "the unilateral price"
    highest_title = "Unilateral price"

    def __init__(self, study: Study, figures: ZoneFigures) -> None:
        self._study, self._figures = study, figures

    def finding(self) -> Iterator[str]:
        study, t = self._study, self._study.totals
        competitive = words.mean(t.mean_competitive_price) + finding.per_mwh(study)
        if not t.hours_with_markup:
            yield f"No Genco alone could raise a price in any hour. Prices average {competitive}."
        else:
            yield f"One Genco alone could raise a zone's price in {finding.how_often(study)}."
            zones = sorted(
                self._figures.zones.items(), key=lambda z: (-z[1].totals.extra_cost, z[0])
            )[:3]
            named = [
                f"{name} (a mean of {words.mean(zone.totals.mean_highest_price)} in place of "
                f"{words.mean(zone.totals.mean_competitive_price)}, most often by {genco})"
                for name, zone in zones
                for genco in list(zone.raised_by)[:1]
            ]
            extra = finding.extra(
                study.case, words.large(t.extra_cost, unit=study.case.origin.currency)
            )
            yield (
                f"With each zone at the highest such price, its unilateral price, consumers would "
                f"{extra}{' before contracts' if t.contracted_energy else ''}. Most of "
                f"all in {', '.join(named)}."
            )
            yield finding.rests_on(study)
            yield from self._who_owes_what()
        yield self._existence()
        yield from finding.searched(*(each.case for each in study.scenarios.values()))

    def brief_tables(self) -> list[TextTable]:
        several = len(self._study.scenarios) > 1
        return [self._zones(), *([self._zones_by_scenario()] if several else [])]

    def page(self) -> dict[str, object]:
        from cpmarket.analysis.study.report import charts

        figures = self._figures
        curves = {
            zone: charts.duration_curves(figures.market, at, self.highest_title)
            for at, zone in enumerate(figures.zones)
        }
        for each in curves.values():
            each.chart.layout["height"] = 290
        return {
            "diagram": self._diagram(),
            "zones": self._zones(),
            "curves": curves,
            "equilibria": self._equilibria(),
            "shelters": self._shelters(),
            "lines": self._lines(),
            "gencos": self._gencos(),
            "worst": self._worst(),
            "zones_by_scenario": self._zones_by_scenario(),
        }

    def _who_owes_what(self) -> Iterator[str]:
        """The largest shelters, one for each Genco."""
        largest: dict[str, Shelter] = {}
        for row in self._figures.shelters:
            largest.setdefault(row.genco, row)
        named = [
            f"{row.genco} owes {words.percent(row.share)} of what it can gain alone to the limit "
            f"between {' and '.join(row.zones)}."
            for row in list(largest.values())[:2]
        ]
        if named:
            yield " ".join(named)

    def _existence(self) -> str:
        own, hours = self._figures.totals, self._study.totals.hours
        some, none = own.hours_with_equilibrium, own.hours_without_equilibrium
        lacking = "There is no pure equilibrium"
        if scope_of(self._study.case):
            lacking = "No pure equilibrium was found"
        if not some:
            return f"{lacking} in any hour."
        competitive, band = _means(own)
        mean = f"the mean equilibrium price is {band}, against a competitive {competitive}"
        if not none:
            return f"Every hour has a pure equilibrium. With the zones weighted by demand, {mean}."
        return (
            f"{lacking} in {words.hours(none)} ({words.percent(none / hours)}), "
            f"which the figures above include. In the other {amount(some)} alone, with the zones "
            f"weighted by demand, {mean}."
        )

    def _diagram(self) -> str:
        from cpmarket.families.network.diagram import diagram

        network, hours = self._study.case.network, self._study.totals.hours
        zones, lines = self._figures.zones, self._figures.lines
        assert network is not None
        return diagram(
            network,
            {name: round(zone.totals.mean_highest_price, 2) for name, zone in zones.items()},
            {row.line: row.mean_flow for row in lines},
            congested=[row.line for row in lines if 2 * row.hours_full >= hours],
            zone_notes={
                name: [
                    *(f"by {genco}" for genco in list(zone.raised_by)[:1]),
                    f"at cost {words.mean(zone.totals.mean_competitive_price)}",
                ]
                for name, zone in zones.items()
            },
            line_notes={row.line: f"full {words.percent(row.hours_full / hours)}" for row in lines},
        )

    def _zones(self) -> TextTable:
        headers = ["Zone", ">Competitive", ">Unilateral", ">Hours at the cap", ">Extra cost"]
        return [*headers, "Raised most often by"], [
            [
                name,
                words.mean(zone.totals.mean_competitive_price),
                words.mean(zone.totals.mean_highest_price),
                amount(zone.totals.hours_raised_to_cap),
                words.large(zone.totals.extra_cost),
                ", ".join(f"{g} ({amount(h)} h)" for g, h in list(zone.raised_by.items())[:2]),
            ]
            for name, zone in self._figures.zones.items()
        ]

    def _zones_by_scenario(self) -> TextTable:
        def means(name: str) -> list[str]:
            tables = self._study.scenarios[name]
            if not isinstance(tables.figures, ZoneFigures):  # on one node, every zone has its price
                return [words.mean(tables.totals.mean_highest_price)] * len(self._figures.zones)
            return [words.mean(z.totals.mean_highest_price) for z in tables.figures.zones.values()]

        headers = ["Mean unilateral price", *(f">{zone}" for zone in self._figures.zones)]
        return headers, [[name, *means(name)] for name in self._study.scenarios]

    def _equilibria(self) -> TextTable:
        headers = ["Zone", ">Mean competitive price, same hours", ">Mean equilibrium price"]
        zones = self._figures.zones if self._figures.totals.hours_with_equilibrium else {}
        return headers, [[name, *_means(zone.equilibrium)] for name, zone in zones.items()]

    def _shelters(self) -> TextTable:
        headers = [
            "Border",
            "Lines",
            "Genco",
            ">Hours",
            ">Gain it would lose",
            ">Share of its gain",
        ]
        return headers, [
            [
                " – ".join(row.zones),
                listed(row.lines),
                row.genco,
                amount(row.hours),
                words.large(row.gain),
                words.percent(row.share),
            ]
            for row in self._figures.shelters[:MOST_ROWS]
        ]

    def _lines(self) -> TextTable:
        def limit(mw: float) -> str:
            return "no limit" if np.isinf(mw) else amount(mw)

        headers = ["Line", "From", "To", ">Limit (MW)", ">Reverse", ">Hours full at cost", ">Rent"]
        return [*headers, ">Hours full, dearest reply", ">Rent then"], [
            [
                *row[:3],
                limit(row.capacity),
                limit(row.reverse_capacity),
                amount(row.hours_full),
                words.large(row.rent),
                amount(row.hours_full_unilateral),
                words.large(row.rent_unilateral),
            ]
            for row in self._figures.lines
        ]

    def _gencos(self) -> TextTable:
        headers = ["Genco", ">Capacity (MW)", ">Hours pivotal", ">Hours it gains alone"]
        ranked = sorted(
            self._figures.gencos, key=lambda row: (-row.unilateral_gain, -row.capacity, row.genco)
        )
        return [*headers, ">Unilateral gain", ">RSI screen"], [
            [
                row.genco,
                *map(amount, (row.capacity, row.hours_pivotal, row.hours_gaining)),
                words.large(row.unilateral_gain),
                finding.screen_cell(self._figures.screen, row.genco, row.strategic),
            ]
            for row in ranked[:MOST_ROWS]
        ]

    def _worst(self) -> TextTable:
        market, zones = self._figures.market, self._figures.zones
        return [">Time", ">Equilibria", *(f">{zone}" for zone in zones)], [
            [
                market.hours.labels[at],
                amount(self._figures.hourly.equilibria[at * len(zones)]),
                *map(words.band, market.competitive[at], market.highest[at]),
            ]
            for at in market.worst(WORST_HOURS)
        ]


def _means(totals: EquilibriumTotals) -> tuple[str, str]:
    """The competitive mean, and the range of the equilibria's."""
    competitive, low, high = (mean or 0 for mean in totals[2:])
    return words.mean(competitive), words.band(low, high)
