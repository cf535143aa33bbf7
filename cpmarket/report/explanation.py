"""This module shows an explanation in words, tables and charts."""

from itertools import cycle, groupby, pairwise

from cpmarket.core.explanation import Account, Explanation, PriceChoice
from cpmarket.core.text import as_amount, as_price, counted, listed
from cpmarket.report.names import shortened
from cpmarket.report.pages import COLOURS, INK, Chart, label, render
from cpmarket.report.terminal import Screen, TextTable
from cpmarket.report.traces import Trace, dots

MOST_GENCOS, MOST_GENCOS_OF_A_PAGE = 4, 12
MOST_CHOICES, MOST_CHOICES_OF_ONE = 6, 30  # rows, for one of several Gencos and for one alone


def show(explanation: Explanation, screen: Screen) -> None:
    screen.line(_heading(explanation), "bold")
    most = MOST_CHOICES if len(explanation.gencos) > 1 else MOST_CHOICES_OF_ONE
    for account in explanation.gencos[:MOST_GENCOS]:
        screen.line()
        screen.line(_in_words(account))
        if account.next_best:
            screen.table(*_table(account, most), of=len(_distinct(account)))
    if rest := _rest(explanation, MOST_GENCOS):
        screen.line()
        screen.line(rest, "dim")


def html(explanation: Explanation) -> str:
    sections = [
        (
            each.genco,
            _in_words(each),
            _chart(each),
            _table(each, MOST_CHOICES_OF_ONE),
            len(_distinct(each)),
        )
        for each in explanation.gencos[:MOST_GENCOS_OF_A_PAGE]
    ]
    words = {"heading": _heading(explanation), "rest": _rest(explanation, MOST_GENCOS_OF_A_PAGE)}
    return render("explanation.html", explanation=explanation, sections=sections, **words)


def pictures(explanation: Explanation) -> dict[str, Chart]:
    choosing = [each for each in explanation.gencos if each.next_best] or explanation.gencos[:1]
    heading = _heading(explanation)
    return {each.genco: _chart(each).titled(each.genco, heading) for each in choosing[:MOST_GENCOS]}


def _heading(explanation: Explanation) -> str:
    def prices(by_zone: dict[str, float]) -> str:
        return ", ".join(
            f"{shortened(zone)} {as_price(of)}".strip() for zone, of in by_zone.items()
        )

    which = f"Equilibrium {explanation.equilibrium} of {explanation.equilibria:,}"
    if explanation.equilibrium is None:
        which = "A complete search found no pure equilibrium. Offers at cost"
        if explanation.scope:
            which = "No pure equilibrium was found, though one may exist. Offers at cost"
    at, competitive = prices(explanation.prices), prices(explanation.competitive_prices)
    return f"{explanation.title}: {which}, at {at} (competitive: {competitive})."


def _rest(explanation: Explanation, most: int) -> str:
    others = explanation.gencos[most:]
    choosing = [account.genco for account in others if account.next_best]
    fixed = [account.genco for account in others if not account.next_best]
    sentences = []
    if choosing:
        sentences.append(f"Also able to move the price: {listed(choosing)}; --genco shows one.")
    if fixed:
        sentences.append(f"{counted(len(fixed), 'Genco')} can set no other price: {listed(fixed)}.")
    return " ".join(sentences)


def _in_words(account: Account) -> str:
    sets = "offers above cost" if _zoned(account) else "offers above cost and sets the price"
    does = sets if account.sets else "offers at cost"
    earns = f"It sells {as_amount(account.output)} MW, and earns {as_amount(account.profit)}."
    sentences = [f"{account.genco} {does}.", earns]
    if account.withheld:
        idle = sorted(account.withheld.items(), key=lambda pair: -pair[1])
        plants = listed([f"{unit} ({as_amount(mw)} MW)" for unit, mw in idle])
        sentences.append(f"It holds back {as_amount(sum(account.withheld.values()))} MW: {plants}.")
    best = account.next_best
    if best is None:
        why = "Against the others' offers it can set no other price."
        return " ".join([*sentences, why if account.strategic else "It is a price taker."])
    change = best.profit - account.profit
    less = f"{as_amount(abs(change))} {'more' if change > 0 else 'less'}" if change else "the same"
    if change > 0:
        which = "It would rather"
    elif _zoned(account) or best.output == account.output:
        which = "Its next best choice is to"
    else:
        which = "Its next best choice, at another output, is to"
    sentences.append(f"{which} {best.move}, which earns {as_amount(best.profit)}: {less}.")
    return " ".join(sentences)


def _zoned(account: Account) -> bool:
    return account.choices[0].zone is not None


def _distinct(account: Account) -> list[PriceChoice]:
    """Return each move once. On a network it is a choice in each zone whose price it changes."""
    return list({choice.move: choice for choice in account.choices}.values())


def _table(account: Account, most: int) -> TextTable:
    """Tabulate the choices. Of many, take the one made, offering at cost, and the best others."""
    if _zoned(account):
        moves = sorted(_distinct(account), key=lambda c: (not c.chosen, -c.profit))[:most]
        cells = [[as_amount(c.profit), as_amount(c.output), c.move] for c in moves]
        return [">Profit", ">Sells (MW)", "Choice"], cells
    ranked = sorted(
        account.choices, key=lambda c: (not c.chosen, c is not account.choices[0], -c.profit)
    )
    kept, best = set(ranked[:most]), account.next_best

    def remark(choice: PriceChoice) -> str:
        words = {"its choice": choice.chosen, "best of the rest": choice is best}
        words["at cost"] = choice.move == "offer at cost"
        return ", ".join(word for word, applies in words.items() if applies)

    rows = [
        [as_price(c.price), as_amount(c.output), as_amount(c.profit), remark(c)]
        for c in account.choices
        if c in kept
    ]
    return [">Price", ">Sells (MW)", ">Profit", ""], rows


def _chart(account: Account) -> Chart:
    traces = [
        {"name": label(shortened(zone or "Profit")), **_saw(list(choices))}
        | {"line": {"color": colour}, "marker": {"color": colour}}
        for (zone, choices), colour in zip(
            groupby(account.choices, lambda c: c.zone), cycle(COLOURS)
        )
    ]
    chosen = [choice for choice in account.choices if choice.chosen]
    best = [account.next_best] if account.next_best else []
    for name, marked, colour in (
        ("Its choice", chosen, INK),
        ("Best of the rest", best, "#e69f00"),
    ):
        x, y = [choice.price for choice in marked], [choice.profit for choice in marked]
        traces.append(dots(name, x, y, size=12, color=colour))
    prices = [choice.price for choice in account.choices]
    wide = 0 < 10 * min(prices) < max(prices)
    title = "The price that it brings about" + (" in a zone" if _zoned(account) else "")
    if wide:
        title += " (logarithmic)"
    return Chart(
        traces, title, "Its profit", {"height": 280, "xaxis": {"type": "log" if wide else "linear"}}
    )


def _saw(choices: list[PriceChoice]) -> Trace:
    """Trace profit against price. It rises up to a rival's offer, and drops as that rival sells."""
    points = [(choices[0].price, choices[0].profit)]
    for before, choice in pairwise(choices):
        if choice.profit_at_foot is not None:
            rise, gain = choice.price - before.price, choice.profit - choice.profit_at_foot
            # Several points, so that a straight line stays true on a logarithmic axis.
            shares = (part**3 / 8**3 for part in range(8))
            points += ((before.price + rise * s, choice.profit_at_foot + gain * s) for s in shares)
        points.append((choice.price, choice.profit))
    x, y = zip(*points, strict=True)
    return {"x": x, "y": y, "mode": "lines" if choices[0].zone is None else "markers"}
