"""The tables of a result on zones."""

from cpmarket.core.numbers import plain
from cpmarket.core.text import amount, price
from cpmarket.families.network.result import NetworkOutcome
from cpmarket.fleet.network import Line
from cpmarket.models.zones.report import words
from cpmarket.models.zones.result import ZonesRecord, ZonesResult
from cpmarket.report.names import shortened
from cpmarket.report.terminal import TextTable

Featured = list[tuple[str, ZonesRecord]]  # each with its label


def featured(result: ZonesResult, most: int) -> Featured:
    """The equilibria that cost consumers least and most; or, with none, the nearest profile."""
    if result.nearest is not None:
        return [("Nearest", result.nearest)]
    numbered = [(f"#{number}", record) for number, record in enumerate(result.equilibria, 1)]
    del numbered[most // 2 : -((most + 1) // 2)]
    return numbered


def zones(result: ZonesResult, shown: Featured) -> TextTable:
    headers, at_cost = ["Zone", ">Demand (MW)", ">At cost"], result.competitive
    for label, _ in shown:
        headers += [f">{label}", "Setter"]
    rows = []
    for zone in result.case.zones:
        name = zone.name
        rows.append([shortened(name), amount(float(zone.demand)), price(at_cost.prices[name])])
        for _, record in shown:
            rows[-1] += [price(record.prices[name]), words.names(record.setters[name], 1) or "none"]
    return headers, rows


def outcomes(result: ZonesResult, most: int, wide: bool = False) -> TextTable:
    """The competitive outcome, and then the equilibria."""
    bids = bool(result.case.bids)
    headers = [">#", ">Prices", "Setters", *[">Curtailed (MW)"] * bids]
    headers += [">Consumers lose" if bids else ">Consumers pay"]
    headers += [">Congestion rent", ">Welfare loss"] * wide + ["Who gains most"]

    def row(label: str, of: NetworkOutcome) -> list[str]:
        setters, lost, loss = [], 0.0, 0.0
        if isinstance(of, ZonesRecord):
            setters = [name for names in of.setters.values() for name in names]
            lost, loss = of.consumer_loss, of.welfare_loss
        gains = {
            name: profit - result.competitive.profit[name] for name, profit in of.profit.items()
        }
        first = max(gains, key=lambda name: gains[name])
        return [
            label,
            words.span(of),
            words.names(list(dict.fromkeys(setters)), 4 if wide else 2) or "none",
            *[amount(of.curtailed)] * bids,
            amount(lost if bids else of.payment),
            *[amount(of.congestion_rent), amount(loss)] * wide,
            f"{shortened(first)} {amount(gains[first], sign=True)}" if gains[first] > 0 else "",
        ]

    rows = [row("at cost", result.competitive)]
    for label, record in featured(result, most):
        rows.append(row(label.removeprefix("#"), record))
    return headers, rows


def gainers(result: ZonesResult) -> list[str]:
    """The Gencos that gain alone, the one that gains most first."""
    replies = result.unilateral
    return sorted((name for name in replies if replies[name].gain), key=lambda n: -replies[n].gain)


def alone(result: ZonesResult, most: int, most_moves: int) -> TextTable:
    rows = []
    for name in gainers(result)[:most]:
        gain, prices = result.unilateral[name]
        moves = words.moves(result.competitive.prices, prices, most_moves)
        rows.append([shortened(name), amount(gain), moves])
    return ["Genco", ">Gain", "Prices that it moves"], rows


def lines(result: ZonesResult, shown: Featured) -> TextTable:
    columns = [("At cost", result.competitive), *shown]

    def row(line: Line) -> list[str]:
        there, back = (
            "no limit" if mw is None else amount(plain(mw))
            for mw in (line.capacity, line.reverse_capacity)
        )
        flows = (
            f"{'full, ' * (line.name in of.congested)}{amount(of.flows[line.name])}"
            for _, of in columns
        )
        return [*map(shortened, (line.name, line.start, line.end)), there, back, *flows]

    headers = [
        "Line",
        "From",
        "To",
        ">Limit",
        ">Limit back",
        *(f">{label}" for label, _ in columns),
    ]
    return headers, [row(line) for line in result.case.network.lines] if result.case.network else []
