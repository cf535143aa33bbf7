"""This module checks what a result claims beyond its outcomes, such as its setters and replies."""

from collections.abc import Iterator

from cpmarket.core.errors import quoted
from cpmarket.core.figures import differences, misnamed
from cpmarket.fleet.hour_scale import scale_of
from cpmarket.fleet.offers import misquoted, unrounded
from cpmarket.models.zones.check.cleared import ClearedZones
from cpmarket.models.zones.check.judge import ZonalReply, ZonesJudge
from cpmarket.models.zones.check.outcome import misstated
from cpmarket.models.zones.check.saved import SavedReply, SavedZonalRecord
from cpmarket.models.zones.check.system import OFFERED
from cpmarket.models.zones.scope import scope_of


def record_faults(
    record: SavedZonalRecord, cleared: ClearedZones, at_cost: ClearedZones
) -> Iterator[str]:
    """Yield each claim of a record that does not follow from the market cleared at its offers."""
    system = cleared.system
    yield from misstated(record, cleared)
    yield from misquoted(system.case, record.offers)
    yield from _form_faults(cleared)
    loss = system.money(sum(cleared.outlay.values()) - sum(at_cost.outlay.values()))
    yield from differences("the welfare loss", record.welfare_loss, loss)
    paid, paid_at_cost = map(system.cost_to_consumers, (cleared.prices, at_cost.prices))
    loss = system.money(paid - paid_at_cost)
    yield from differences("the consumers' loss", record.consumer_loss, loss)
    yield from differences("withheld", record.withheld, cleared.withheld())
    yield from _setter_faults(record.setters, cleared)


def _form_faults(cleared: ClearedZones) -> Iterator[str]:
    """Require that a block is raised only to its zone's price, or with contracts to the cap."""
    system = cleared.system
    may_deter = scope_of(system.case) is not None
    for each in cleared.raised:
        if each.offer != cleared.prices[each.zone] and not (may_deter and each.offer == system.cap):
            block = f"block {each.block + 1} of {quoted(each.owner)}"
            yield f"{block} is offered at {system.price(each.offer)}, which is not its zone's price"


def _setter_faults(setters: dict[str, list[str]], cleared: ClearedZones) -> Iterator[str]:
    """Require that a Genco is named where it runs at a raised offer that is the zone's price.

    Another Genco may be named if the same outcome has it as the setter, so it must run at that
    price somewhere.
    """
    system = cleared.system
    yield from misnamed("setters", setters, system.names)
    selling = [each for each in cleared.running if each.kind == OFFERED and each.owner]
    for zone, (name, price) in enumerate(zip(system.names, cleared.prices, strict=True)):
        here = [each for each in selling if cleared.prices[each.zone] == price > each.cost]
        raising = [each for each in here if each.offer == price]
        able = set()
        if raising:
            able = {each.owner for each in here if system.sellers[each.owner or ""].strategic}
        stated = set(setters.get(name, ()))
        for genco in sorted(stated - able):
            yield f"{quoted(genco)} is stated as a setter in {quoted(name)}, but cannot be one"
        for genco in sorted({each.owner or "" for each in raising if each.zone == zone} - stated):
            yield f"{quoted(genco)} sets the price in {quoted(name)}, but is not among its setters"


def unilateral_faults(stated: dict[str, SavedReply], judge: ZonesJudge) -> Iterator[str]:
    system, at_cost, alone = judge.system, judge.at_cost, judge.replies(judge.at_cost)
    gains = {name: system.money(reply.gain) for name, reply in alone.items()}
    yield from differences("the unilateral gain", {n: r.gain for n, r in stated.items()}, gains)
    for name in (name for name in alone if name in stated):
        after = _after(stated[name], name, at_cost, alone[name])
        if after is None or system.bill(after.prices) < system.bill(alone[name].prices):
            which = "those of a best reply" if after is None else "the dearest of its best replies"
            true = quoted(system.by_zone(alone[name].prices))
            yield f"the unilateral prices of {quoted(name)} are not {which}, such as {true}"


def _after(
    stated: SavedReply, genco: str, cleared: ClearedZones, best: ZonalReply
) -> ClearedZones | None:
    """Return the market after the stated reply, or None if no best reply has its prices."""
    system = cleared.system
    if stated.prices.keys() != system.index.keys():
        return None
    scale = scale_of(system.case)
    prices = [unrounded(scale, stated.prices[zone]) * system.per_price for zone in system.names]
    after = cleared.after_reply(genco, [min(round(price), system.cap) for price in prices])
    is_best = after.profit[genco] - cleared.profit[genco] == best.gain
    return after if is_best and after.prices == prices else None
