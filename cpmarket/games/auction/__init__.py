"""The auction with uncertain demand: pure equilibria if some are at hand, else a mixed one."""

from collections.abc import Sequence

from cpmarket.games.auction.pure import pure_equilibria
from cpmarket.market.auction import REGRET_TOLERANCE, AuctionCase, Distribution
from cpmarket.market.auction_audit import audit
from cpmarket.market.numbers import Number
from cpmarket.results.auction import AuctionResult, Equilibrium, Kind, Strategy
from cpmarket.search.options import Options
from cpmarket.search.run import Run

REGRET_GOAL = 1e-6

# An attempt may lose its path short of the goal. After each, this regret ends the search.
GOOD_ENOUGH = (3e-5, 1e-4, *[REGRET_TOLERANCE] * 6)


def solve(case: AuctionCase, options: Options, run: Run) -> AuctionResult:
    for note in case.scale.notes:
        run.note(note)
    result = AuctionResult(case=case, equilibria=_pure(case, run))
    if not result.equilibria and not run.stopped:
        closest = _closest_mixed(case, run)
        if closest.regret <= REGRET_TOLERANCE:
            result.equilibria.append(closest)
            run.found(closest)
        else:
            result.closest_regret = closest.regret
            run.note(
                f"The method did not converge: it came as close as a regret of "
                f"{closest.regret:.1e}, and an equilibrium needs {REGRET_TOLERANCE:.0e} or less."
            )
            run.stop("not-converged")
    if result.equilibria:
        run.note(
            "The method finds equilibria and bounds their regret, but does not prove that there "
            "are no others."
        )
        run.stop("unproved")
    return result


def _pure(case: AuctionCase, run: Run) -> list[Equilibrium]:
    run.progress("Trying pure profiles")
    found = []
    for prices in pure_equilibria(case, run):
        offers = [Distribution.certain(price, case.price_cap) for price in prices]
        found.append(_audited(case, "pure", offers))
        run.found(found[-1])
    return sorted(found, key=lambda e: (e.expected_price, [s.profit for s in e.gencos.values()]))


def _closest_mixed(case: AuctionCase, run: Run) -> Equilibrium:
    from cpmarket.games.auction.path import Paths  # brings scipy

    paths, tried = Paths(case, run), []
    for attempt, good_enough in enumerate(GOOD_ENOUGH):
        for offers in paths.follow(attempt):
            tried.append(_audited(case, "mixed", offers))
            if tried[-1].regret <= REGRET_GOAL:
                break
        closest = min(tried, key=lambda candidate: candidate.regret)
        run.stats.update(attempts=attempt + 1, newton_steps=paths.newton_steps)
        if closest.regret <= good_enough or run.stopped:
            break
    return closest


def _audited(case: AuctionCase, kind: Kind, offers: Sequence[Distribution]) -> Equilibrium:
    """Every figure comes from the distributions alone, and none from the search."""
    figures = audit(case, offers)
    strategies = {
        firm.name: Strategy(offer.prices, offer.cdf, offer.atom, _without_noise(profit))
        for firm, offer, profit in zip(case.gencos, offers, figures.profits, strict=True)
    }
    regret = round(figures.regret, 12)
    return Equilibrium(kind, _without_noise(figures.expected_price), regret, strategies)


def _without_noise(value: float) -> Number:
    rounded = float(f"{value:.12g}")
    return int(rounded) if rounded.is_integer() else rounded
