"""The values are fitted to all of a sample, and then afresh to each half, to test the other."""

from collections.abc import Sequence

import numpy as np

from cpmarket.analysis.calibration.pricing import Pricer
from cpmarket.analysis.calibration.result import Calibration, FittedPrices
from cpmarket.analysis.calibration.sample import Sample
from cpmarket.analysis.calibration.search import Values, ValueSearch
from cpmarket.analysis.ranges import Range, at_values
from cpmarket.core.arrays import Floats, Integers
from cpmarket.core.numbers import plain
from cpmarket.fleet.changes import Scenario
from cpmarket.fleet.scenarios import apply
from cpmarket.search.stopping import until_stopped

# A half is fitted on at most so many of its steps, and the other is scored on all of its own. Fewer
# steps save time, and cannot flatter the held-out error.
MOST_STEPS_OF_A_HALF = 2000


def fit_values(
    pricer: Pricer, given: Scenario, ranges: Sequence[Range], sample: Sample
) -> Calibration:
    """Fit the ranges on top of the given changes.

    After Ctrl-C the result has the best values so far. If there are none yet, this raises
    `KeyboardInterrupt`.
    """
    run, labels = pricer.run, [each.label for each in ranges]

    def prices(values: Values, steps: Integers) -> Floats:
        return pricer.prices(at_values(given, ranges, values), steps)

    search = ValueSearch(ranges, sample, prices)
    on_halves, held_out = [], np.full_like(sample.observed, np.nan)
    with until_stopped(run):
        run.progress("Fitting all hours")
        before = pricer.prices(given, sample.steps)
        search.run()
        first, second = sample.halves()
        pairs = [(first, second), (second, first)] if len(second) else []
        for number, (seen, unseen) in enumerate(pairs, 1):
            run.progress(f"Fitting alternate {sample.split_by}, half", number, len(pairs))
            half = sample.part(seen).thinned(MOST_STEPS_OF_A_HALF)
            values = ValueSearch(ranges, half, prices).run()
            held_out[unseen] = prices(values, sample.steps[unseen])
            on_halves.append(dict(zip(labels, values, strict=True)))
    best = search.best
    if not best.values:
        raise KeyboardInterrupt

    fitted = dict(zip(labels, best.values, strict=True))
    ends = {each.label: [plain(each.low), plain(each.high)] for each in ranges}
    market = apply(pricer.case, at_values(given, ranges, best.values))
    assert market.hours is not None
    times = [market.hours.labels[step] for step in sample.steps]
    return Calibration(
        case=market,
        price=pricer.price,
        every=sample.every,
        hours=sample.hours,
        split_by=sample.split_by,
        ranges=ends,
        fitted=fitted,
        fitted_on_halves=on_halves,
        at_bound=[label for label in labels if fitted[label] in ends[label]],
        undetermined=search.undetermined,
        stepped_back=search.stepped_back,
        mae_before=sample.error(before),
        mae_fitted=None if best.prices is None else best.error,
        mae_held_out=sample.error(held_out) if len(on_halves) == 2 else None,
        mae_constant=sample.error(sample.medians()),
        mean_observed=sample.mean(sample.observed),
        mean_before=sample.mean(before),
        mean_fitted=None if best.prices is None else sample.mean(best.prices),
        series=FittedPrices(times, sample.weights, sample.observed, before, best.prices),
        scope=None if pricer.price != "highest" else pricer.model.scope(market),
        stopped=run.stopped,
        notes=run.notes,
    )
