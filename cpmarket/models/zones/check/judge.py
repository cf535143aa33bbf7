"""The judge finds each strategic Genco's best reply to a profile, and puts it in words."""

from typing import NamedTuple

from cpmarket.core.errors import quoted, within
from cpmarket.core.text import listed
from cpmarket.core.verdict import BestReply, Check
from cpmarket.fleet.whole_steps import Exact
from cpmarket.models.zones.check.areas import AreaMap, ZonalPlayer
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.replies import best_reply
from cpmarket.models.zones.check.system import OFFERED, Tranche, ZonedSystem
from cpmarket.models.zones.size import require_few_zones


class ZonalReply(NamedTuple):
    gain: Exact  # the least upper bound; 0 where no move pays
    prices: list[int]


class ZonesJudge:
    def __init__(self, system: ZonedSystem) -> None:
        with within(system.case.origin.name):
            require_few_zones(len(system.names))
        self.system, self.at_cost = system, ClearedZones(system, system.tranches({}))
        self.areas = AreaMap(self.at_cost)
        self.players = [ZonalPlayer(self.areas, g.name) for g in system.case.gencos if g.strategic]

    def replies(self, cleared: ClearedZones) -> dict[str, ZonalReply]:
        found = {}
        for player in self.players:
            plan = best_reply(player, cleared.raised)
            gain = plan.profit - cleared.profit[player.name]
            found[player.name] = ZonalReply(gain, plan.prices(cleared.prices))
        return found


def _in_words(cleared: ClearedZones, name: str, reply: ZonalReply) -> BestReply:
    system, (gain, prices) = cleared.system, reply
    profit = system.money(cleared.profit[name])
    if not gain:
        return BestReply(name, profit, 0)
    zones = [zone for zone, price in enumerate(prices) if price != cleared.prices[zone]]
    verb = "move the price to"
    if not zones:
        zones, verb = undercut_zones(cleared, name, prices), "undercut at"
    zones.sort(key=lambda zone: -prices[zone])
    places = [f"{system.price(prices[zone])} in {system.names[zone]}" for zone in zones]
    highest, move = system.price(prices[zones[0]]), f"{verb} {listed(places)}"
    return BestReply(name, profit, system.money(gain), highest, move)


def judged(check: Check, cleared: ClearedZones, judge: ZonesJudge) -> Check:
    """Add each Genco's best reply to the check, and name any that would undercut for a hair."""
    replies = judge.replies(cleared)
    check.deviations = [_in_words(cleared, name, reply) for name, reply in replies.items()]
    regret = max((reply.gain for reply in replies.values()), default=0)
    for name in sorted({each.owner or "" for each in cleared.raised}):
        if not regret and cleared.undercuts_a_hair(name):
            rival = "a rival's marginal plant sets the price at its minimum"
            check.faults.append(f"{quoted(name)} holds back while {rival}, so it would undercut")
    return check


def undercut_zones(cleared: ClearedZones, genco: str, prices: list[int]) -> list[int]:
    """Return the zones in which some block of the Genco runs more after its reply."""
    before = {each.block: mw for each, mw in cleared.running.items() if _offers(genco, each)}
    after = cleared.after_reply(genco, prices).running.items()
    return sorted({t.zone for t, mw in after if _offers(genco, t) and mw > before.get(t.block, 0)})


def _offers(genco: str, tranche: Tranche) -> bool:
    return tranche.owner == genco and tranche.kind == OFFERED
