"""Every equilibrium of a market with zones and transfer limits (models/zones.md)."""

from dataclasses import replace
from typing import Any

from cpmarket.core.text import price
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaled import Fleet, fleet_of
from cpmarket.models.zones.game import scan
from cpmarket.models.zones.game.hour import hour_of
from cpmarket.models.zones.game.listing import ZonalListing
from cpmarket.models.zones.game.market import ZonalMarket, market_of
from cpmarket.models.zones.game.nearest import NearestSearch
from cpmarket.models.zones.game.records import ZonalRecorder
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.result import NearestProfile, UnilateralReply, ZonesResult
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

CONTRACT_NOTES = (
    "With contracts, the list is complete among profiles in which only each area's setter departs "
    "from cost.",
    "Where a setter's output equals its contract, a whole range of prices holds; only the costs "
    "and the cap in that range are listed.",
)


def solve(case: PoolCase, options: Options, run: Run) -> ZonesResult:
    fleet, market = _market(case)
    for note in fleet.scale.notes + CONTRACT_NOTES * bool(fleet.contract.any()):
        run.note(note)
    recorder = ZonalRecorder(fleet, market)
    listing = ZonalListing(market, recorder, run, options.best)
    unilateral: dict[str, UnilateralReply] = {}
    nearest: NearestProfile | None = None
    with until_stopped(run):
        run.progress("Finding what each Genco can do alone")
        referee = Referee(market)
        unilateral = recorder.unilateral(referee.unilateral)
        run.progress("Searching")
        if options.engine == "scan":
            for profiles in scan.candidates(referee, referee.settlements):
                listing.test(referee, profiles)
        else:
            from cpmarket.models.zones.game import cpsat

            cpsat.search(referee, fleet, options, run, listing.test)
    if listing.empty and run.stopped is None:
        nearest = _nearest(referee, recorder, run)
    equilibria = listing.finish()
    return ZonesResult(
        case=case,
        competitive=recorder.competitive,
        equilibria=equilibria,
        unilateral=unilateral,
        nearest=nearest,
        fixed=[fleet.scale.quantity(mw) for mw in market.firm[: len(case.blocks)].tolist()],
        **run.ending(options.engine),
    )


def problem(case: PoolCase, options: Options) -> Problem:
    """The model's solutions are supporting profiles. Each leaf says if it is an equilibrium."""
    from cpmarket.models.zones.game import cpsat

    fleet, market = _market(case)
    referee = Referee(market)
    built, v = cpsat.build(referee, fleet, options)

    def leaf(values: Values) -> dict[str, Any]:
        profile = cpsat.profile_of(v, values)
        prices = [fleet.scale.price(each) for each in market.prices[profile.level[:, 0]].tolist()]
        gain = referee.largest_gain(profile)
        deviator = f", {fleet.gencos[market.genco[gain.player]]} deviates" if gain else ""
        return {
            "prices": dict(zip(fleet.zones, prices, strict=True)),
            "nash": gain is None,
            "label": f"prices {' | '.join(map(price, prices))}{deviator}",
        }

    return replace(built, leaf=leaf)


def _market(case: PoolCase) -> tuple[Fleet, ZonalMarket]:
    fleet = fleet_of(case).with_consumers()
    return fleet, market_of(hour_of(fleet, 0))


def _nearest(referee: Referee, recorder: ZonalRecorder, run: Run) -> NearestProfile:
    run.progress("No equilibrium exists; finding the nearest profile")
    run.stats["proof_seconds"] = run.seconds
    search = NearestSearch(referee)
    with until_stopped(run):
        search.run()
    if run.stopped is not None:
        run.note("No equilibrium exists. The nearest profile is the best found before the stop.")
    elif not search.thorough:
        run.note("There are too many profiles to try all for the nearest; it is the best of some.")
    if run.stopped == "time-limit":
        run.stopped = None  # the proof was finished in time
    gain = referee.largest_gain(search.profile)
    if gain is None:
        raise RuntimeError("the search missed an equilibrium")
    return recorder.nearest(search.profile, gain)
