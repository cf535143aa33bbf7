"""`explain` works out each Genco's choices in one profile by the arithmetic of `verify`."""

from collections.abc import Iterator
from functools import cache
from itertools import groupby

from cpmarket.core.explanation import Account, PriceChoice
from cpmarket.core.numbers import Number
from cpmarket.fleet.offers import found_offers
from cpmarket.fleet.rounded import as_solved
from cpmarket.models.zones.check.areas import ZonalPlayer
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.judge import ZonesJudge, undercut_zones
from cpmarket.models.zones.check.replies import ReplyPlan, best_at_each_price
from cpmarket.models.zones.check.system import ZonedSystem
from cpmarket.models.zones.report.words import moves, names
from cpmarket.models.zones.result import ZonesResult


def prices(result: ZonesResult, index: int | None) -> tuple[dict[str, Number], dict[str, Number]]:
    outcome = result.competitive if index is None else result.equilibria[index]
    return outcome.prices, result.competitive.prices


def accounts(result: ZonesResult, index: int | None, gencos: list[str]) -> Iterator[Account]:
    case = as_solved(result.case, [])
    offers = found_offers(case, [] if index is None else result.equilibria[index].offers)
    system = ZonedSystem(case)
    cleared = ClearedZones(system, system.tranches(offers))
    players = {player.name: player for player in ZonesJudge(system).players}
    for name in gencos:
        home = next(map(system.zone_of, system.sellers[name].blocks), 0)
        choices = list(_choices(cleared, players[name])) if name in players else []
        yield Account(
            genco=name,
            strategic=name in players,
            sets=name in offers,
            output=system.mw(cleared.output[name]),
            profit=system.money(cleared.profit[name]),
            withheld=cleared.withheld(name),
            choices=choices or [_staying(cleared, name, home)],
        )


def _staying(cleared: ClearedZones, genco: str, zone: int) -> PriceChoice:
    system = cleared.system
    figures = system.mw(cleared.output[genco]), system.money(cleared.profit[genco])
    price = system.price(cleared.prices[zone])
    return PriceChoice(price, *figures, "keep its offers", chosen=True, zone=system.names[zone])


def _choices(cleared: ClearedZones, player: ZonalPlayer) -> Iterator[PriceChoice]:
    """Yield by zone the lowest and highest price, and the best price for each output."""
    system, genco, now = cleared.system, player.name, cleared.prices
    best = best_at_each_price(player, cleared.raised)

    @cache
    def described(plan: ReplyPlan) -> tuple[Number, str, list[int]]:
        """Return its output after the reply, the reply in words, and the zones that it moves."""
        after = plan.prices(now)
        output = system.mw(cleared.after_reply(genco, after).output[genco])
        if zones := [zone for zone, price in enumerate(after) if price != now[zone]]:
            changes = moves(system.by_zone(now), system.by_zone(after), len(now))
            return output, f"move the price in {changes}", zones
        zones = undercut_zones(cleared, genco, after)
        return output, f"undercut in {names(system.names[zone] for zone in zones)}", zones

    for zone, name in enumerate(system.names):
        staying = _staying(cleared, genco, zone)
        choices = [staying]
        for price in sorted(price for of, price in best if of == zone):
            plan = best[zone, price]
            if price != now[zone] or plan.profit > cleared.profit[genco]:
                output, move, zones = described(plan)
                if zone in zones:
                    figures = system.price(price), output, system.money(plan.profit)
                    choices.append(PriceChoice(*figures, move, zone=name))
        choices.sort(key=lambda choice: choice.price)
        kept = []
        for _, group in groupby(choices, lambda choice: choice.output):
            alike = list(group)
            top = max(alike, key=lambda choice: (choice.profit, choice.chosen, choice.price))
            kept += [each for each in alike if each in (staying, top, choices[0], choices[-1])]
        if len(kept) > 1:
            yield from kept
