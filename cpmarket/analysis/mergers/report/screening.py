"""This shows a screening in the terminal, and as a page."""

from collections import Counter
from collections.abc import Iterator
from math import floor, log10

from cpmarket.analysis.mergers.result import MergedPair, Screening
from cpmarket.analysis.study.report import finding, words
from cpmarket.core.text import as_amount, as_price, counted
from cpmarket.report.pages import Chart, label, render
from cpmarket.report.terminal import MOST_ROWS, MOST_ROWS_OF_A_PAGE, Screen, TextTable
from cpmarket.report.traces import heat_map

MOST_MAPPED = 20  # The heat map shows so many Gencos, and leaves out those that do less harm.
DECADES = 4  # Its colours tell so many powers of ten apart. Smaller harms share the palest.
ONLY_RANKS = (
    "Unilateral harm only ranks the pairs: it says neither that a merger does harm nor that it "
    "does none."
)


def show(found: Screening, screen: Screen) -> None:
    screen.line(finding.heading(found.case, found.covered), "bold")
    if not found.complete:
        screen.line(f"INCOMPLETE: interrupted; {_unfinished(found)}.", "bold yellow")
    screen.lines(_finding(found))
    if found.pairs:
        screen.section(_table(found, MOST_ROWS), of=len(found.pairs))
    if found.payment_compared:
        screen.section(_parts(found, MOST_ROWS))
    screen.line()
    screen.line(finding.caveat(found.case), "dim")


def html(found: Screening) -> str:
    return render(
        "analysis/mergers/report/screening.html",
        found=found,
        heading=finding.heading(found.case, found.covered),
        unfinished=_unfinished(found),
        paying=finding.paying(found.case),
        parts_table=_parts(found, MOST_ROWS_OF_A_PAGE),
        finding=list(_finding(found)),
        caveat=finding.caveat(found.case),
        heat_map=_heat_map(found),
        most_mapped=MOST_MAPPED,
        only_ranks=ONLY_RANKS,
        table=_table(found, MOST_ROWS_OF_A_PAGE),
    )


def pictures(found: Screening) -> dict[str, Chart]:
    title, remark = "What each merger costs", "Grey is no harm."
    if found.case.network:
        title, remark = "The unilateral harm of each merger", f"Grey is 0 or less. {ONLY_RANKS}"
    if len({genco for pair in found.pairs for genco in pair.gencos}) > MOST_MAPPED:
        remark += f" The {MOST_MAPPED} Gencos with most harm."
    chart = _heat_map(found)
    return {"harm": chart.titled(f"{title}: {found.case.origin.title}", remark)} if chart else {}


def _unfinished(found: Screening) -> str:
    if len(found.covered) < len(found.case.hours or ()):
        return "these are the first hours only"
    return "fewer pairs are confirmed than were asked for"


def _finding(found: Screening) -> Iterator[str]:
    case, currency = found.case, found.case.origin.currency
    yield from _verdict(found)
    price_name = "unilateral price" if case.network else "highest equilibrium price"
    average = f"the {price_name} averages {words.mean(found.mean_max_price)}"
    if found.payment is not None:
        paid = words.large(found.payment, unit=currency)
        if case.network:
            paid += " in the dearest equilibria (at unilateral prices where there is none)"
        average = f"{finding.paying(case)} comes to {paid}, and {average}"
    yield f"Without a merger, {average}."
    if found.mostly_at_cap:
        yield (
            f"For {counted(found.mostly_at_cap, 'pair')}, most of the harm comes from prices at "
            f"the cap of {as_price(float(case.price_cap))}, so its size hangs on that cap."
        )
    if found.payment is not None:
        yield from finding.searched(found.scope)


def _verdict(found: Screening) -> Iterator[str]:
    """Say which pairs do harm. Nothing is said of a pair whose harm was not worked out."""
    if not found.pairs:
        yield "There is no pair of strategic Gencos to screen."
        return
    currency, worst = found.case.origin.currency, found.pairs[0]
    harms = [pair.harm for pair in found.pairs if pair.harm is not None]
    unconfirmed = len(found.pairs) - len(harms)
    if harms:
        which = counted(len(harms), "pair")
        which = f"the {which} with the most unilateral harm" if unconfirmed else which
        harmful, paying = sum(harm > 0 for harm in harms), finding.paying(found.case)
        if not harmful:
            yield f"Of {which}, none would raise {paying}."
        else:
            yield (
                f"Of {which}, {harmful:,} would raise {paying}: {' and '.join(worst.gencos)} the "
                f"most, by {words.large(harms[0], unit=currency)}."
            )
            if worst.harm_parts:
                yield finding.harm_parts(worst.harm_parts, currency)
    if unconfirmed:
        yield (
            f"{counted(unconfirmed, 'pair is', 'pairs are')} unconfirmed, and ranked by unilateral "
            "harm, which may be more or less than the harm. --confirm N works out more."
        )


def _share(found: Screening, pair: MergedPair) -> str:
    payment = found.payment_compared.get(tuple(pair.gencos), found.payment)
    if not pair.harm or not payment or payment < 0:
        return ""
    share = words.percent(abs(pair.harm) / payment)
    return share if pair.harm > 0 else f"minus {share}"


def _table(found: Screening, most: int) -> TextTable:
    pairs = found.pairs[:most]
    columns = {
        "Pair": [" + ".join(pair.gencos) for pair in pairs],
        ">Harm": ["unconfirmed" if p.harm is None else words.large(p.harm) for p in pairs],
        ">Of payment": [_share(found, pair) for pair in pairs],
    }
    if found.case.network:
        columns[">Unilateral harm"] = [words.large(pair.unilateral_harm or 0) for pair in pairs]
    else:
        columns[">Mean price"] = [words.mean(pair.mean_max_price) for pair in pairs]
    columns[">Hours pivotal"] = [as_amount(pair.hours_pivotal) for pair in pairs]
    columns[">HHI change"] = [f"{pair.hhi_change:+,.0f}" for pair in pairs]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _parts(found: Screening, most: int) -> TextTable:
    rows = [
        [" + ".join(pair.gencos), *map(words.large, pair.harm_parts)]
        for pair in found.pairs[:most]
        if pair.harm_parts
    ]
    return ["Harm of", *finding.PART_HEADERS], rows


def _heat_map(found: Screening) -> Chart | None:
    """Harm spans many powers of ten, so the colours follow its logarithm."""
    harm = {
        frozenset(pair.gencos): (pair.unilateral_harm if found.case.network else pair.harm) or 0
        for pair in found.pairs
    }
    logarithms = [log10(each) for each in harm.values() if each > 0]
    if not logarithms:
        return None
    darkest = max(logarithms)
    grey = max(darkest - DECADES, min(logarithms) - 0.5)
    powers = range(floor(grey) + 1, floor(darkest) + 1)
    labels = [words.large(10.0**power).replace(".00 ", " ") for power in powers]
    title = "Unilateral harm" if found.case.network else "Harm"

    def shade(cell: float | None) -> float | None:
        if cell is None:
            return None
        return round(max(log10(cell), grey + 0.1) if cell > 0 else grey, 4)

    by_genco = Counter[str]()
    for pair in found.pairs:
        by_genco.update(dict.fromkeys(pair.gencos, max(harm[frozenset(pair.gencos)], 0)))
    names = [name for name, _ in by_genco.most_common(MOST_MAPPED)]
    # The triangle above the diagonal has each pair once. A row without a pair is left out.
    rows: dict[str, list[float | None]] = {}
    for at, name in enumerate(names):
        cells = [harm.get(frozenset((name, other))) for other in names[at + 1 :]]
        if any(cell is not None for cell in cells):
            rows[name] = [None] * at + cells
    shades = [list(map(shade, row)) for row in rows.values()]
    trace = heat_map(shades, title, "%{y} + %{x}: %{text}")
    trace |= {
        "x": [label(name) for name in names[1:]],
        "y": [label(name) for name in rows],
        "text": [["" if c is None else words.large(c) for c in row] for row in rows.values()],
        "zmin": grey,
        "zmax": darkest,
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, "#e9edf1"], [0.01, "#fff1df"], [0.5, "#f0a35e"], [1, "#8c2d04"]],
        "hoverongaps": False,
    }
    trace["colorbar"] |= {"tickvals": list(powers), "ticktext": labels}
    axis = {"type": "category", "showgrid": False, "tickfont": {"size": 11}, "dtick": 1}
    layout = {
        "height": 260 + min(44 * len(rows), 480),
        "xaxis": axis | {"side": "top", "tickangle": -45},
        "yaxis": axis | {"autorange": "reversed"},
    }
    return Chart([trace], "", "", layout)
