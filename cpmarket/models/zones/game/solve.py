"""The search lists every equilibrium of a market with zones and transfer limits.

Full lines cut a network into areas, and each area is a small pool in which at most one Genco
withholds. So the search works out how each area could clear, fits those pieces together, and tests
each whole against every Genco's best reply. models/zones.md defines the terms in italics.

1. hour.py and market.py turn the case into supply curves; network.py lists every possible *area*.
2. fills.py clears each area at each price, which gives its *fills*.
3. replies.py joins the fills into each player's best reply to offers at cost.
4. settling.py keeps the fills that could be part of an equilibrium, as *settlements*, and
   settlements.py drops those that fit no others. loops.py compiles steps 2 to 4 for a large search.
5. An engine, cpsat.py or scan.py, gives each zone a settlement that suits its neighbours. Each way
   to do so is a *supporting profile* (profiles.py).
6. referee.py, which has also run steps 2 to 4, holds each profile to every player's exact best
   reply. supports.py tries other offers for the same outcome where they could stop a deviation.
7. listing.py and records.py make one record of each outcome that holds, with the dispatch of
   clearing.py.

If none holds and the user asks for it, the package `mixed` seeks mixed equilibria.
"""

from typing import Any

from cpmarket.core.text import as_price
from cpmarket.fleet.case import PoolCase
from cpmarket.fleet.scaled import Fleet
from cpmarket.fleet.scaling import fleet_of
from cpmarket.models.zones.game import scan
from cpmarket.models.zones.game.hour import ZonalHour
from cpmarket.models.zones.game.listing import ZonalListing
from cpmarket.models.zones.game.market import ZonalMarket, market_of
from cpmarket.models.zones.game.records import ZonalRecorder
from cpmarket.models.zones.game.referee import Referee
from cpmarket.models.zones.game.supports import equilibria
from cpmarket.models.zones.result import UnilateralReply, ZonesResult
from cpmarket.models.zones.scope import scope_of
from cpmarket.search.options import Options
from cpmarket.search.problem import Problem, Values
from cpmarket.search.run import Run
from cpmarket.search.stopping import until_stopped

CONTRACT_NOTES = (
    "With contracts, a whole range of prices may hold; only the costs and the cap in such a range "
    "are listed.",
)


def solve(case: PoolCase, options: Options, run: Run) -> ZonesResult:
    fleet, market = _market(case)
    uniform = case.pricing == "uniform"  # Under pay-as-bid no pure equilibrium is sought.
    run.note_all(fleet.scale.notes)
    if uniform and scope_of(case):
        run.note_all(CONTRACT_NOTES)
    recorder = ZonalRecorder(fleet, market, [zone.name for zone in case.zones])
    listing = ZonalListing(market, recorder, run, options.best)
    unilateral: dict[str, UnilateralReply] = {}
    if uniform:
        with until_stopped(run):
            run.progress("Finding what each Genco can do alone")
            referee = Referee(market)
            unilateral = recorder.unilateral(referee.unilateral)
            run.progress("Searching")
            if options.engine == "scan":
                for profiles in scan.candidates(referee):
                    listing.test(referee, profiles)
            else:
                from cpmarket.models.zones.game import cpsat

                cpsat.search(referee, fleet, options, run, listing.test)
    records, mixed, effort = listing.finish(), None, None
    if options.mixed and not records and run.stopped is None:
        from cpmarket.models.zones.game.mixed.records import mixed_records

        mixed, effort = mixed_records(case, fleet, market, options.mixed, run)
    if not uniform:
        run.stop("unproved")
    return ZonesResult(
        case=case,
        competitive=recorder.competitive,
        equilibria=records,
        unilateral=unilateral,
        mixed=mixed,
        mixed_search=effort,
        fixed=[fleet.scale.quantity(mw) for mw in market.fixed[: len(case.blocks)].tolist()],
        **run.ending(options.engine),
    )


def problem(case: PoolCase, options: Options) -> Problem:
    """Return the CP-SAT model for `tree`. Each leaf says if its profile is an equilibrium."""
    from cpmarket.models.zones.game import cpsat

    fleet, market = _market(case)
    referee = Referee(market)
    recorder = ZonalRecorder(fleet, market, [zone.name for zone in case.zones])
    built, v = cpsat.build(referee, fleet, options)

    def leaf(values: Values) -> dict[str, Any]:
        profile = cpsat.profile_of(v, values)
        prices, found = recorder.prices(profile.level[:, 0]), equilibria(referee, profile)
        offers, deviator = [], ""
        if found:
            offers = recorder.record(found).offers
        elif gains := referee.gains_against(profile.offers(market), profile.profits(market)[:, 0]):
            largest = max(gains, key=lambda gain: gain.money)
            deviator = f", {fleet.gencos[market.genco[largest.player]]} deviates"
        return {
            "prices": prices,
            "nash": bool(found),
            "offers": [offer.to_dict() for offer in offers],
            "label": f"prices {' | '.join(map(as_price, prices.values()))}{deviator}",
        }

    if scope := scope_of(case):
        proviso = "With contracts, only some profiles are searched, so other equilibria may exist."
        built = built._replace(scope=scope, proviso=proviso)
    return built._replace(leaf=leaf)


def _market(case: PoolCase) -> tuple[Fleet, ZonalMarket]:
    """Return the fleet and its market, with zones sorted by name so that rows break no tie."""
    fleet = fleet_of(case).with_zones_by_name()
    return fleet, market_of(ZonalHour(fleet.with_consumers(), 0))
