"""The terminal and the page show mixed equilibria as the range that was found, never as one."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from cpmarket.core.text import as_amount, as_price, counted, listed, span
from cpmarket.models.zones.report.words import names
from cpmarket.models.zones.result import MixedRecord, MixedStrategy, ZonesResult
from cpmarket.report.names import shortened
from cpmarket.report.terminal import TextTable, completeness

ACCOUNTS = "Who gains and loses in the equilibria found, on average, against offers at cost"
MOST_CURVES = 6  # A Genco's likeliest curves get a row each, and the others share one.


def sentences(result: ZonesResult) -> Iterator[str]:
    """Say what the search for mixed equilibria found. The first sentence is the headline."""
    effort, records = result.mixed_search, result.mixed
    if effort is None:
        return
    starts, allowed = counted(effort.starts, "start"), _percent(effort.regret)
    if records:
        found = counted(len(records), "mixed equilibrium was", "mixed equilibria were")
        yield f"{found} found, from {starts}. No Genco's regret is above {allowed}."
        yield "A regret is a share of its profit, or of 1% of all strategic profit if that is more."
        paid, at_cost = span(record.payment for record in records), result.competitive.payment
        base = "at cost" if result.case.pricing == "uniform" else "at cost under uniform pricing"
        yield f"Consumers would pay {paid} on average, against {as_amount(at_cost)} {base}."
        what = "That is the range found" if len(records) > 1 else "That is only the one found"
        yield (
            f"{what}, and no bound: other mixed equilibria may pay much more or less. "
            "--starts N tries more starts."
        )
        if effort.converged < effort.starts:
            yield f"Only {effort.converged} of the {starts} converged."
    else:
        yield f"No mixed equilibrium was found within a regret of {allowed}, from {starts}."
        if effort.least_regret is not None:
            least = _percent(effort.least_regret)
            yield f"The least regret reached is {least}; try a larger --regret, or more --starts."
    if result.stopped in ("time-limit", "interrupt"):
        yield completeness(result)


def legend(result: ZonesResult) -> str:
    said = (
        "A Genco that mixes draws its offers at random. Its regret is the most that other offers "
        "would add to its expected profit. A small regret does not prove that an exact equilibrium "
        "is near."
    )
    if result.case.pricing != "uniform":
        said += " A price is that of the last offer to run. Figures at cost are at uniform prices."
        if not all(genco.strategic for genco in result.case.gencos):
            said += " Price takers still offer at cost, and so are paid only their costs."
    if result.case.has_contracts:
        said += " What consumers pay is before contracts, and who gains and loses is after them."
    return said


def outcomes(records: list[MixedRecord]) -> TextTable:
    headers = [">Mixed", ">Zones' expected prices", ">Consumers pay", ">Regret", "Who mixes"]
    return headers, [
        [
            str(number),
            span(record.prices.values()),
            as_amount(record.payment),
            _percent(record.relative_regret),
            names(_mixers(record), 2) or "nobody",
        ]
        for number, record in enumerate(records, 1)
    ]


def accounts(result: ZonesResult, most: int) -> TextTable:
    """Tabulate the least and the most that each party gains, with a row for `most` Gencos."""
    records, at_cost = result.mixed or [], result.competitive
    gains = {
        genco: [record.profit[genco] - profit for record in records]
        for genco, profit in at_cost.profit.items()
    }
    ranked = sorted(gains, key=lambda genco: (-max(map(abs, gains[genco])), genco))
    parties = [("Consumers", [_refund(result, each) - each.consumer_loss for each in records])]
    parties += [(shortened(genco), gains[genco]) for genco in ranked[:most]]
    if rest := [gains[genco] for genco in ranked[most:]]:
        parties.append((counted(len(rest), "other Genco"), list(map(sum, zip(*rest, strict=True)))))
    if at_cost.flows:
        rents = [record.congestion_rent - at_cost.congestion_rent for record in records]
        parties.append(("Lines (congestion rent)", rents))
    ends = {">Least found": min, ">Most found": max} if len(records) > 1 else {">Found": min}
    noise = 1e-9 * max(abs(record.payment) for record in records)
    return ["Who", *ends], [
        [who, *(as_amount(end(of) * (abs(end(of)) > noise), sign=True) for end in ends.values())]
        for who, of in parties
    ]


def _refund(result: ZonesResult, record: MixedRecord) -> float:
    """Return what contracts, struck at the competitive prices, pay back to consumers."""
    sold = (each for genco in result.case.gencos for each in genco.contract_zones)
    at_cost = result.competitive.prices
    return sum(float(mw) * (record.prices[zone] - at_cost[zone]) for zone, mw in sold)


def quantiles(record: MixedRecord) -> TextTable:
    return ["Zone", ">Expected price", ">5%", ">50%", ">95%"], [
        [shortened(zone), *map(as_amount, (price, *record.price_quantiles[zone]))]
        for zone, price in record.prices.items()
    ]


def strategies(record: MixedRecord) -> TextTable:
    """Tabulate the curves of each Genco that ever offers above cost, the likeliest first."""
    rows = []
    for genco in sorted(record.strategies, key=lambda genco: (-record.profit[genco], genco)):
        curves = sorted(record.strategies[genco], key=lambda curve: -curve.probability)
        if not any(curve.offers for curve in curves):
            continue
        shown = curves if len(curves) <= MOST_CURVES + 1 else curves[:MOST_CURVES]
        for curve in shown:
            name = shortened(genco) if curve is shown[0] else ""
            rows.append([name, _percent(curve.probability), _raised(curve)])
        if rest := curves[len(shown) :]:
            prices = [offer.price for curve in rest for offer in curve.offers]
            asked = f"{len(rest)} more curves, which ask {span(prices, as_price)}"
            rows.append(["", _percent(sum(curve.probability for curve in rest)), asked])
    return ["Genco", ">Probability", "Blocks offered above cost"], rows


def distribution(record: MixedRecord, zone: str) -> tuple[list[float], list[float]]:
    """Return the corners of the curve that gives the percentage of prices up to each price."""
    prices, chances = zip(*record.price_distribution[zone], strict=True)
    return [prices[0], *prices], [round(100 * total, 4) for total in accumulate((0, *chances))]


def _raised(curve: MixedStrategy) -> str:
    mw = defaultdict[tuple[str, float], float](float)
    for offer in curve.offers:
        mw[offer.zone, offer.price] += offer.capacity
    parts = [
        f"{as_amount(mw[zone, price])} MW at {as_price(price)} in {shortened(zone)}"
        for zone, price in sorted(mw)
    ]
    return listed(parts, 5) or "none"


def _mixers(record: MixedRecord) -> list[str]:
    mixing = [genco for genco, curves in record.strategies.items() if len(curves) > 1]
    return sorted(mixing, key=lambda genco: (-record.profit[genco], genco))


def _percent(share: float) -> str:
    return f"{as_amount(100 * share)}%"
