"""This module audits a case period by period, and gathers what it finds."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpmarket.analysis.audit import tables
from cpmarket.analysis.audit.clearing import fleet_for, joined
from cpmarket.analysis.audit.figures import Counterfactuals, PeriodAudit
from cpmarket.analysis.audit.observed import ObservedOffers, require_costs
from cpmarket.analysis.audit.offered import offered_in
from cpmarket.analysis.audit.result import DEFAULTS, DEMAND_SHIFT, Audit, OfferedStep, WorstHour
from cpmarket.analysis.periods import hours_of, periods_of
from cpmarket.analysis.study.sums import tidy
from cpmarket.core.arrays import Arrays
from cpmarket.core.text import listed
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.hourly import HourlyModel
from cpmarket.fleet.hours import Hours
from cpmarket.fleet.mitigation import Mitigation
from cpmarket.fleet.plants import unit_name
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

MOST_WORST_HOURS = 3
DEMANDS = {"impact_lower_demand": 1 - DEMAND_SHIFT, "impact_higher_demand": 1 + DEMAND_SHIFT}


def run_audit(
    case: PoolCase, model: HourlyModel, offers: ObservedOffers, rule: Mitigation | None, run: Run
) -> Audit:
    """Audit the hours of a case until the run is stopped. `rule` gives only the thresholds."""
    every_hour = hours_of(case)
    stated, pivotal = ({}, None) if rule is None else (rule.thresholds, rule.pivotal)
    thresholds = DEFAULTS | stated
    demands = [every_hour.with_demand_times(factor).zone_demand for factor in DEMANDS.values()]
    fleet = fleet_for(case, offers, demands)
    strategic = fleet.strategic[fleet.owner]
    at_cost = ~offers.named & ~strategic
    require_costs(case, at_cost)
    units = np.array(list(map(unit_name, fleet.units, fleet.numbers)))
    is_silent = ~offers.named & strategic & (fleet.capacity[0] > 0)
    if silent := list(dict.fromkeys(units[is_silent])):
        run.note(f"These strategic units are in no row, so they offer nothing: {listed(silent)}.")
    run.note_all(fleet.scale.notes + model.notes(case))

    zonal, own, findings, worst = [], [], [], dict[str, WorstHour]()
    offered_energy = np.zeros(2)  # with a reference level, and without
    run.progress("Auditing", 0, len(every_hour))
    with until_stopped(run):
        for period in periods_of(case, model, fleet=fleet):
            offered = offered_in(case, period, offers, at_cost)
            audited = PeriodAudit(offered, model, **thresholds)
            by_zone, by_genco = audited.by_zone(period.hours), audited.by_genco(pivotal)
            for name, factor in DEMANDS.items():
                plants = fleet.during(period.hours.with_demand_times(factor))
                shifted = Counterfactuals(replace(offered, plants=plants), model)
                by_genco[name] = shifted.mean(shifted.fall)

            # No checkpoint follows, so a period counts whole or not at all.
            zonal.append(by_zone)
            own.append(by_genco)
            findings += _findings(audited, units, period.start)
            _keep_worst(worst, audited, by_genco, period.hours, units)
            energy = period.weights @ offered.quantity * audited.strategic
            offered_energy += energy @ offered.costed, energy @ ~offered.costed
            run.done += len(period.hours)
    if not zonal:
        raise KeyboardInterrupt

    covered, figures = every_hour.between(0, run.done), joined(own)
    hours = tables.hours_table(covered, fleet.zones, joined(zonal))
    every = tables.figures_table(covered, fleet, figures)
    weights = np.repeat(covered.weights, len(fleet.zones))
    zone_fits = {
        zone: tables.fit_of(hours[at :: len(fleet.zones)], covered.weights)
        for at, zone in enumerate(fleet.zones)
    }
    worst_first = sorted(worst.values(), key=lambda each: (-each.extra_cost, each.genco))
    return Audit(
        case=case,
        hours=hours,
        gencos=tables.gencos_table(covered, fleet, figures),
        figures=every,
        findings=tables.findings_table(every, fleet, pd.DataFrame(findings, columns=tables.FOUND)),
        duration=tidy(covered.weights.sum()),
        mean_price=tidy(np.average(figures["price"][:, 0], weights=covered.weights)),
        mean_reference_price=tidy(
            np.average(figures["reference_price"][:, 0], weights=covered.weights)
        ),
        fit=tables.fit_of(hours, weights, len(fleet.zones)),
        zone_fits={zone: fit for zone, fit in zone_fits.items() if zone and fit},
        equilibria=tables.among_equilibria(hours, weights),
        scope=model.scope(case),
        thresholds=thresholds,
        defaults=[name for name in DEFAULTS if name not in stated],
        pivotal=pivotal or 1,
        uncosted_share=tidy(offered_energy[1] / max(offered_energy.sum(), 1)),
        worst_hours=worst_first[:MOST_WORST_HOURS],
        notes=run.notes,
        stopped=run.stopped,
    )


def _findings(audited: PeriodAudit, units: Any, start: int) -> list[tuple[int, int, str, str]]:
    """Return the hour, Genco, units and zones of each finding, with hours counted from `start`."""
    fleet = audited.fleet
    hours, steps = np.nonzero(audited.involved() & audited.fails_in[:, fleet.owner].any(2))
    named = defaultdict(set)
    for hour, step in zip(hours.tolist(), steps.tolist(), strict=True):
        named[hour, int(fleet.owner[step])].add(units[audited.offered.block[step]])
    zones = np.array(fleet.zones)
    return [
        (start + at[0], at[1], ";".join(sorted(own)), ";".join(sorted(zones[audited.fails_in[at]])))
        for at, own in named.items()
    ]


def _keep_worst(
    worst: dict[str, WorstHour], audited: PeriodAudit, figures: Arrays, hours: Hours, units: Any
) -> None:
    """Keep for each Genco the finding with the most extra cost so far, with its offers."""
    fleet, offered, scale = audited.fleet, audited.offered, audited.fleet.scale
    costs = np.where(figures["fails_impact"], figures["extra_cost"] * hours.weights[:, None], 0)
    involved = audited.involved()
    for genco, hour in enumerate(costs.argmax(0)):
        name = fleet.gencos[genco]
        if costs[hour, genco] <= (worst[name].extra_cost if name in worst else 0):
            continue
        behind = involved[hour] & (fleet.owner == genco)
        zones = np.unique(fleet.zone[behind])
        there = np.isin(fleet.zone, zones)
        steps = [
            OfferedStep(
                genco=fleet.gencos[fleet.owner[step]],
                unit=str(units[offered.block[step]]),
                price=scale.price(int(offered.price[hour, step])),
                reference=tidy(offered.cost[hour, step] / scale.per_price),
                quantity=scale.quantity(int(offered.quantity[hour, step])),
                failing=bool(audited.failing[hour, step]),
                involved=bool(behind[step]),
            )
            for step in np.flatnonzero(there & (offered.quantity[hour] > 0))
        ]
        worst[name] = WorstHour(
            time=hours.labels[hour],
            genco=name,
            zones=[fleet.zones[zone] for zone in zones],
            price=tidy(audited.price[hour, zones].mean() / scale.per_price),
            mitigated_price=tidy(audited.mitigated[hour, genco, zones].mean() / scale.per_price),
            output=tidy(audited.cleared.output[hour] @ there / scale.per_quantity),
            extra_cost=float(costs[hour, genco]),
            steps=steps,
        )
