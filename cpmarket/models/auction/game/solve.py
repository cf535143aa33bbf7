"""`solve` gives an auction's pure equilibria if some are at hand, and else a mixed one.

On a tick, it lists every pure equilibrium.
"""

from cpmarket.core.errors import CaseError
from cpmarket.core.numbers import Number
from cpmarket.models.auction.case import REGRET_TOLERANCE, AuctionCase, grouped
from cpmarket.models.auction.game.audit import RegretAudit, audited
from cpmarket.models.auction.game.pure import pure_equilibria
from cpmarket.models.auction.result import AuctionEquilibrium, AuctionResult, FirmStrategy, Kind
from cpmarket.models.auction.ticks import TickAuction
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

REGRET_GOAL = 1e-6

# For each attempt in turn: the regret that ends the search, though it may miss the goal.
GOOD_ENOUGH = (3e-5, 1e-4, *[REGRET_TOLERANCE] * 6)

MATERIAL = 0.01  # a gain, as a share of the firm's own profit
NO_GAIN = 1e-9  # as a share of cap × expected demand: the audit cannot tell it from none
AUDIT_GRACE = 0.25  # seconds after a stop, in which what was reached may still be audited

NEEDS_TICK = "an auction with continuous offers is not searched by CP-SAT; give --tick"


def solve(case: AuctionCase, options: Options, run: Run) -> AuctionResult:
    if case.tick is not None:
        from cpmarket.models.auction.game.tick import solve as tick  # brings CP-SAT

        return tick.solve(TickAuction(case, case.tick), options, run)
    if options.strategy is not None:
        raise CaseError(NEEDS_TICK, "--strategy")
    return _continuous(case, run)


def problem(case: AuctionCase, options: Options) -> Problem:
    if case.tick is None:
        raise CaseError(NEEDS_TICK, "tree")
    from cpmarket.models.auction.game.tick import solve as tick
    from cpmarket.models.auction.game.tick.model import OfferVariables

    return tick.problem(OfferVariables(TickAuction(case, case.tick)), options)


def _continuous(case: AuctionCase, run: Run) -> AuctionResult:
    run.note_all(case.scale.notes)
    start = run.seconds
    found = _pure(case, run)
    closest = None if found or run.stopped else _closest_mixed(case, run)
    run.counters.solve_seconds += run.seconds - start
    if closest and closest.regret <= REGRET_TOLERANCE:
        found.append(_equilibrium(case, "mixed", closest))
        run.found(found[0])
        _note_material_gains(case, closest, run)
    missed = closest.regret if closest and not found else None
    if found:
        run.note(
            "The method finds equilibria and bounds their regret, but does not prove that there "
            "are no others."
        )
        run.stop("unproved")
    else:
        run.stop("not-converged")
        run.note(_why_none(run, missed))
    return AuctionResult(case=case, equilibria=found, closest_regret=missed, **run.ending("numpy"))


def _pure(case: AuctionCase, run: Run) -> list[AuctionEquilibrium]:
    run.progress("Trying pure profiles")
    found = []
    for audit in pure_equilibria(case, run):
        found.append(_equilibrium(case, "pure", audit))
        run.found(found[-1])
    return sorted(found, key=lambda e: (e.expected_price, [s.profit for s in e.gencos.values()]))


class _Auditing(Run):
    """This run outlasts the search by `AUDIT_GRACE`."""

    def __init__(self, search: Run) -> None:
        super().__init__()
        self._search = search

    def should_stop(self) -> bool:
        if self.time_limit is None and self._search.should_stop():
            self.time_limit = self.seconds + AUDIT_GRACE
        return super().should_stop()


def _closest_mixed(case: AuctionCase, run: Run) -> RegretAudit | None:
    """Return the offers of least regret, or None if the run stopped before any were audited."""
    from cpmarket.models.auction.game.path import Paths  # brings scipy

    paths, tried = Paths(case, run), []
    with until_stopped(_Auditing(run)):
        for attempt, good_enough in enumerate(GOOD_ENOUGH):
            run.stats["attempts"] = attempt + 1
            for offers in paths.follow(attempt):
                latest = audited(case, offers)
                tried.append(latest)
                if latest.regret <= REGRET_GOAL and not _material_gains(case, latest):
                    break
            if min(audit.regret for audit in tried) <= good_enough or run.stopped:
                break
    run.stats["newton_steps"] = paths.newton_steps
    return min(tried, key=lambda audit: audit.regret, default=None)


def _material_gains(case: AuctionCase, audit: RegretAudit) -> list[tuple[str, float, float]]:
    """Return the name, gain and profit of each firm that gains much for its size, largest first."""
    least = NO_GAIN * case.stake
    firms = zip((firm.name for firm in case.gencos), audit.gains, audit.profits, strict=True)
    large = [(name, gain, own) for name, gain, own in firms if gain > max(MATERIAL * own, least)]
    return sorted(large, key=lambda named: -named[1])


def _note_material_gains(case: AuctionCase, audit: RegretAudit, run: Run) -> None:
    labels = {group.firm.name: group.label for group in grouped(case, audit.offers)}
    named = []
    for name, gain, profit in _material_gains(case, audit):
        if name in labels:
            share = f"{gain / profit:.0%} of" if gain < profit else "more than"
            named.append(f"{labels[name]} {share} its profit of {profit:,.4g}")
    if named:
        run.note(
            "The regret is within the tolerance, but it is large for a firm that earns little. "
            f"Another price would gain {'; '.join(named)}."
        )


def _why_none(run: Run, closest_regret: float | None) -> str:
    what = {
        "time-limit": "The search was stopped at the time limit",
        "interrupt": "The search was stopped by Ctrl-C",
    }.get(run.stopped or "", "The method did not converge")
    if closest_regret is None:
        return f"{what}, before any offers were checked."
    return (
        f"{what}: it came as close as a regret of {closest_regret:.1e}, and an equilibrium needs "
        f"{REGRET_TOLERANCE:.0e} or less."
    )


def _equilibrium(case: AuctionCase, kind: Kind, audit: RegretAudit) -> AuctionEquilibrium:
    strategies = {
        firm.name: FirmStrategy(offer.prices, offer.cdf, offer.atom, _without_noise(profit))
        for firm, offer, profit in zip(case.gencos, audit.offers, audit.profits, strict=True)
    }
    return AuctionEquilibrium(kind, _without_noise(audit.expected_price), audit.regret, strategies)


def _without_noise(value: float) -> Number:
    rounded = float(f"{value:.12g}")
    return int(rounded) if rounded.is_integer() else rounded
