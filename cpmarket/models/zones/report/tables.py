"""These are the tables of a result on zones."""

from cpmarket.core.numbers import plain
from cpmarket.core.text import as_amount, as_price, span
from cpmarket.families.network.result import NetworkOutcome
from cpmarket.fleet.network import Line
from cpmarket.models.zones.report import words
from cpmarket.models.zones.result import ZonesRecord, ZonesResult
from cpmarket.report.names import shortened
from cpmarket.report.terminal import TextTable

Featured = list[tuple[str, ZonesRecord]]  # each with its label


def featured(result: ZonesResult, most: int) -> Featured:
    """Return the equilibria that cost consumers least and most."""
    numbered = [(f"#{number}", record) for number, record in enumerate(result.equilibria, 1)]
    del numbered[most // 2 : -((most + 1) // 2)]
    return numbered


def zones(result: ZonesResult, shown: Featured) -> TextTable:
    headers, at_cost = ["Zone", ">Demand (MW)", ">At cost"], result.competitive
    for label, _ in shown:
        headers += [f">{label}", "Setter"]
    if result.mixed:
        headers.append(">Expected, in the mixed equilibria found")
    rows = []
    for zone in result.case.zones:
        name = zone.name
        demand = as_amount(float(result.case.home_demand(zone)))
        row = [shortened(name), demand, as_price(at_cost.prices[name])]
        for _, record in shown:
            row += [as_price(record.prices[name]), words.names(record.setters[name], 1) or "none"]
        if result.mixed:
            row.append(span(record.prices[name] for record in result.mixed))
        rows.append(row)
    return headers, rows


def outcomes(result: ZonesResult, most: int, wide: bool = False) -> TextTable:
    """Tabulate the competitive outcome, and then the equilibria."""
    at_cost = result.competitive

    def row(label: str, of: NetworkOutcome) -> dict[str, str]:
        setters, consumer_loss, welfare_loss = [], 0.0, 0.0
        if isinstance(of, ZonesRecord):
            setters = list(dict.fromkeys(name for names in of.setters.values() for name in names))
            consumer_loss, welfare_loss = of.consumer_loss, of.welfare_loss
        cells = {">#": label, ">Prices": span(of.prices.values(), as_price)}
        cells["Setters"] = words.names(setters, 4 if wide else 2) or "none"
        if result.case.has_consumers_bids:
            cells[">Curtailed (MW)"] = as_amount(of.curtailed)
            cells[">Consumers lose"] = as_amount(consumer_loss)
        else:
            cells[">Consumers pay"] = as_amount(of.payment)
        if wide:
            cells[">Congestion rent"] = as_amount(of.congestion_rent)
            cells[">Welfare loss"] = as_amount(welfare_loss)
        first = max(of.profit, key=lambda name: of.profit[name] - at_cost.profit[name])
        gain = of.profit[first] - at_cost.profit[first]
        winner = f"{shortened(first)} {as_amount(gain, sign=True)}"
        return cells | {"Who gains most": winner if gain > 0 else ""}

    rows = [row("at cost", at_cost)]
    rows += [row(label.removeprefix("#"), record) for label, record in featured(result, most)]
    return list(rows[0]), [list(cells.values()) for cells in rows]


def gainers(result: ZonesResult) -> list[str]:
    """Return the Gencos that gain alone, the one that gains most first."""
    replies = result.unilateral
    return sorted((name for name in replies if replies[name].gain), key=lambda n: -replies[n].gain)


def alone(result: ZonesResult, most: int, most_moves: int) -> TextTable:
    rows = []
    for name in gainers(result)[:most]:
        gain, prices = result.unilateral[name]
        moves = words.moves(result.competitive.prices, prices, most_moves)
        rows.append([shortened(name), as_amount(gain), moves])
    return ["Genco", ">Gain", "Prices that it moves"], rows


def lines(result: ZonesResult, shown: Featured) -> TextTable:
    columns = [("At cost", result.competitive), *shown]

    def row(line: Line) -> list[str]:
        there, back = (
            "no limit" if mw is None else as_amount(plain(mw))
            for mw in (line.capacity, line.reverse_capacity)
        )
        cells = [*map(shortened, (line.name, line.start, line.end)), there, back]
        for _, of in columns:
            flow = as_amount(of.flows[line.name])
            cells.append(f"full, {flow}" if line.name in of.congested else flow)
        return cells

    headers = ["Line", "From", "To", ">Limit", ">Limit back"]
    headers += [f">{label}" for label, _ in columns]
    return headers, [row(line) for line in result.case.network.lines] if result.case.network else []
