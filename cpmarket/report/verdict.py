"""This module shows the verdict of `verify` in the terminal."""

from cpmarket.core.text import as_amount, counted
from cpmarket.core.verdict import Check, Verdict
from cpmarket.report.terminal import MOST_ROWS, Screen

# The terminal shows so many checks, faults of each and rows in all. It only counts the rest.
MOST_CHECKS, MOST_FAULTS, MOST_ROWS_IN_ALL = 6, 5, 20


def show(verdict: Verdict, screen: Screen) -> None:
    checks = sorted(verdict.checks, key=lambda check: (not check.faults, check.ok))[:MOST_CHECKS]
    for check in checks:
        _show_check(check, screen, min(MOST_ROWS, MOST_ROWS_IN_ALL // len(checks)))
    if hidden := len(verdict.checks) - len(checks):
        screen.line(f"... and {counted(hidden, 'more check')}; --format json has them all.", "dim")
    _show_faults(verdict.faults, screen)
    _show_faults(verdict.missing, screen, "Missing")

    checked = f"{len(verdict.checks):,} checked"
    follows = "every figure follows"
    if not verdict.every_figure_checked:
        follows = "the figures that could be checked follow (the notes name the others)"
    tolerant = any(check.tolerance or check.tolerances for check in verdict.checks)
    holds = "no deviation pays beyond the tolerance" if tolerant else "no deviation pays"
    if verdict.ok:
        screen.line(f"Verified ({checked}): {holds}, and {follows}.", "green")
        screen.line(_completeness(verdict), "green" if verdict.completeness == "confirmed" else "")
        return
    deviating = sum(not check.nash for check in verdict.checks)
    faults = len(verdict.faults) + sum(len(check.faults) for check in verdict.checks)
    nash = f"a deviation pays in {deviating:,}" if deviating else holds
    figures = counted(faults, "fault") if faults else follows
    lacks = "; the list is not complete" if verdict.missing else ""
    screen.line(f"Not verified ({checked}): {nash}; {figures}{lacks}.", "bold red")
    screen.line(_completeness(verdict), "bold red" if verdict.missing else "")


def _completeness(verdict: Verdict) -> str:
    if verdict.completeness == "refuted":
        return f"Completeness refuted: {verdict.missing[0]} is missing."
    if verdict.completeness == "confirmed":
        if verdict.scope:
            return f"Completeness confirmed only {verdict.scope}. Other equilibria may exist."
        return f"Completeness confirmed: {verdict.method}, none is found missing."
    return f"Completeness unchecked: {verdict.scope or 'this model has no such check'}."


def _show_check(check: Check, screen: Screen, most: int) -> None:
    state = "faulty" if check.faults else "holds" if check.nash else "not an equilibrium"
    screen.line(f"{check.label}: {state}", "bold")
    _show_faults(check.faults, screen)
    if check.deviations:
        first = sorted(check.deviations, key=lambda reply: (-reply.gain, -reply.profit))[:most]
        rows = ((r.genco, as_amount(r.profit), r.move or "none", as_amount(r.gain)) for r in first)
        headers = ["Player", ">Profit", "Best deviation", ">Gain"]
        screen.table(headers, rows, of=len(check.deviations))
    screen.line()


def _show_faults(faults: list[str], screen: Screen, kind: str = "Fault") -> None:
    for fault in faults[:MOST_FAULTS]:
        screen.line(f"  {kind}: {fault}.", "red")
    if len(faults) > MOST_FAULTS:
        screen.line(f"  ... and {len(faults) - MOST_FAULTS:,} more.", "red")
