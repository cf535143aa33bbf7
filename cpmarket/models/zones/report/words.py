"""The terminal and the page say these sentences about a result on zones."""

from collections.abc import Iterable, Iterator, Mapping

from cpmarket.core.numbers import plain
from cpmarket.core.text import as_amount, as_price, counted, listed, span
from cpmarket.fleet.words import held_back, limits_on_market_power
from cpmarket.models.zones.result import ZonesRecord, ZonesResult
from cpmarket.report.names import shortened
from cpmarket.report.terminal import completeness

ALONE = "What each Genco can do alone, if all others offer at cost"
WHY_NONE = (
    "The proof: full lines cut the market into price areas, and in an equilibrium at most one "
    "Genco withholds in each, or another would undercut it. The search ruled out every such "
    "profile of offers."
)
TRY_MIXED = "--mixed seeks equilibria in which Gencos draw their offers at random."
WHY_NOT_ALL = "With contracts, other offers can deter a Genco, and the search tries only some."


def names(of: Iterable[str], most: int = 3) -> str:
    return listed([shortened(name) for name in of], most)


def moves(before: Mapping[str, float], after: Mapping[str, float], most: int) -> str:
    """Name the prices that change, the largest change first: "A and B from 3 to 5"."""
    zones: dict[tuple[float, float], list[str]] = {}
    for zone in sorted(after, key=lambda zone: -abs(after[zone] - before[zone])):
        if after[zone] != before[zone]:
            zones.setdefault((before[zone], after[zone]), []).append(zone)
    said = [f"{names(of, 2)} from {as_price(a)} to {as_price(b)}" for (a, b), of in zones.items()]
    if rest := sum(map(len, list(zones.values())[most:])):
        said[most:] = [counted(rest, "more zone")]
    return "; ".join(said)


def market(result: ZonesResult) -> str:
    case = result.case
    parts = [
        counted(len(case.gencos), "Genco"),
        counted(len(case.zones), "zone"),
        counted(len(result.competitive.flows), "line"),
        f"demand {as_amount(float(case.home_demand()))} MW",
        f"price cap {as_price(plain(case.price_cap))}",
    ]
    parts += limits_on_market_power(case, result.fixed)
    if contracts := sum(genco.contract for genco in case.gencos):
        parts.append(f"contracts {as_amount(float(contracts))} MW")
    return f"{case.origin.title}: {', '.join(parts)}"


def competitive(result: ZonesResult) -> str:
    at_cost = result.competitive
    noun = "prices" if len(set(at_cost.prices.values())) > 1 else "price"
    said = f"Competitive {noun} {span(at_cost.prices.values(), as_price)} (everyone offers at cost)"
    if at_cost.congested:
        said += f"; full: {names(at_cost.congested)}"
    if short := [zone for zone, mw in at_cost.unserved.items() if mw]:
        mw = as_amount(sum(at_cost.unserved.values()))
        said += f"; supply is short by {mw} MW in {names(short)}"
    return said


def _proved_none(result: ZonesResult) -> bool:
    searched = result.complete or (result.mixed is not None and result.pricing == "uniform")
    return searched and not result.equilibria


def found(result: ZonesResult) -> str:
    if result.pricing != "uniform":
        unstarted = f" {completeness(result)}" if result.mixed is None else ""
        return f"Each block is paid its own offer. Pure equilibria were not sought.{unstarted}"
    if result.equilibria:
        count = counted(len(result.equilibria), "equilibrium", "equilibria")
        if result.complete and result.scope:
            return f"{count}. Complete among {result.scope}. Other equilibria may exist."
        return f"{count}. {completeness(result)}"
    if not _proved_none(result):
        return f"No equilibrium was found, but there may be some. {completeness(result)}"
    if result.scope:
        return (
            f"No pure equilibrium was found, but there may be some. None lies among {result.scope}."
        )
    return "No pure equilibrium exists: whatever is offered, some Genco gains by a change."


def explained(result: ZonesResult) -> list[str]:
    """Return the sentences that follow `found`."""
    if _proved_none(result):
        why = WHY_NOT_ALL if result.scope else WHY_NONE
        return [why, TRY_MIXED] if result.mixed is None else [why]
    if not result.equilibria:
        return []
    if result.case.bids:  # a higher price may lower the payment, by curtailing a bid
        lost = span(record.consumer_loss for record in result.equilibria)
        said = f"Consumers would lose {lost} against offers at cost"
        if any(record.curtailed for record in result.equilibria):
            said += ", with the bids they give up"
        return [f"{said}."]
    paid = span(record.payment for record in result.equilibria)
    return [f"Consumers would pay {paid}, against {as_amount(result.competitive.payment)} at cost."]


def details(result: ZonesResult, label: str, record: ZonesRecord, most: int) -> Iterator[str]:
    if record.flows:
        yield f"Full in {label}: {names(record.congested, most + 2) or 'no line'}."
    if record.withheld:
        yield f"Held back in {label}: {held_back(record.withheld, most, shortened)}."
    deterring = []
    for offer in record.offers:
        block = result.case.genco_named[offer.genco].blocks[offer.block - 1]
        if offer.price > record.prices[block.zone or ""]:
            deterring.append(offer.plant)
    if deterring:
        yield f"Offered at the cap in {label}, to deter a rival: {names(deterring, most)}."


def legend(result: ZonesResult) -> str:
    said = "A setter offers above cost, and sets the price of its area."
    if any(len(of) > 1 for record in result.equilibria for of in record.setters.values()):
        said += " Of several, any one can." if not result.scope else " It may take several."
    if any(genco.contract for genco in result.case.gencos) and result.equilibria:
        said += " Consumers' figures are before contracts."
    return said
