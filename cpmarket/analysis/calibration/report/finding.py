"""These sentences and tables say what a calibration found, and what limits it."""

from collections.abc import Iterator

from cpmarket.analysis.calibration.result import Calibration
from cpmarket.analysis.study.report import words
from cpmarket.core.text import between
from cpmarket.report.terminal import TextTable

PRICE_NAMES = {
    "competitive": "competitive price",
    "highest": "highest equilibrium price",
    "unilateral": "unilateral price",
}
UNKNOWN = "unknown"


def heading(found: Calibration) -> str:
    times = found.series.times
    covered = f"{words.hours(found.hours)}, {between(times[0], times[-1])}"
    if found.every > 1:
        covered += f", one step in {found.every:,}"
    return f"{found.case.origin.title}: {covered}."


def headline(found: Calibration) -> str:
    """Set the held-out error beside a constant's, and say plainly if that is no better."""
    constant, price = words.mean(found.mae_constant), PRICE_NAMES[found.price]
    if found.mae_held_out is None:
        why = "the run was interrupted"
        if found.complete:
            why = f"the observed prices do not lie in both odd and even {found.split_by}"
        return f"The fit is untested: no error on held-out hours is known, since {why}."
    sentence = (
        f"On held-out hours, the fitted {price} errs by {words.mean(found.mae_held_out)}, "
        f"and a constant by {constant}."
    )
    if found.beats_constant:
        return sentence
    verdict = "worse" if found.mae_held_out > found.mae_constant else "no better"
    return f"{sentence} The model does {verdict} than the constant."


def method(found: Calibration) -> Iterator[str]:
    whose = "each zone's" if found.case.network else "the"
    yield (
        f"Errors are mean absolute errors. The held-out error fits on alternate {found.split_by} "
        f"and tests on the others, both ways round. The constant is {whose} median observed price."
    )
    if found.price == "highest" and found.case.network:
        yield "In an hour without a pure equilibrium, the unilateral price stands in."
    if found.scope:
        yield found.proviso


def warnings(found: Calibration) -> Iterator[str]:
    if found.mae_held_out is not None and found.mae_held_out >= found.mae_before:
        yield f"The case errs by {words.mean(found.mae_before)} as given, so the fit is no gain."
    if found.at_bound:
        yield f"At an end of its range, so a wider one may fit better: {', '.join(found.at_bound)}."
    if found.undetermined:
        keys = ", ".join(found.undetermined)
        yield f"Not determined, since other values fit exactly as well: {keys}."
    if found.stepped_back:
        yield (
            "Kept back from the least error, which lies just beside values that err more than "
            f"twice as much: {', '.join(found.stepped_back)}."
        )
    yield found.caveat


def caveat_of_case(found: Calibration) -> str:
    """Return what every later use of the fitted case repeats."""
    keys = ", ".join(found.fitted)
    fitted = f"This case is fitted to {words.hours(found.hours)} of observed prices, in {keys}."
    return f"{fitted} {headline(found)} {found.caveat}"


def values(found: Calibration) -> TextTable:
    halves = [f">On {which} {found.split_by}" for which in ("odd", "even")]
    rows = []
    for key, (low, high) in found.ranges.items():
        fits = (fit[key] for fit in (found.fitted, *found.fitted_on_halves))
        rows.append([key, f"{low:,} to {high:,}", *(f"{value:,}" for value in fits)])
    return ["Key", "Range", ">Fitted", *halves[: len(found.fitted_on_halves)]], rows


def errors(found: Calibration) -> TextTable:
    def figure(value: float | None) -> str:
        return UNKNOWN if value is None else words.mean(value)

    return ["Price", ">Error", ">Mean"], [
        ["Fitted, on held-out hours", figure(found.mae_held_out), ""],
        ["A constant", figure(found.mae_constant), ""],
        ["Fitted, on the hours of the fit", figure(found.mae_fitted), figure(found.mean_fitted)],
        ["Before the fit", figure(found.mae_before), figure(found.mean_before)],
        ["Observed", "", figure(found.mean_observed)],
    ]
