"""A screening, for the terminal and as a page."""

from collections import Counter
from collections.abc import Iterator
from math import log10
from typing import TYPE_CHECKING

from cpmarket.analysis.mergers.periods import hours_of
from cpmarket.analysis.mergers.result import Screening
from cpmarket.analysis.study.report import finding, words
from cpmarket.analysis.study.report.finding import left_out
from cpmarket.analysis.study.report.views import CAVEAT
from cpmarket.core.text import amount, counted, price
from cpmarket.report.terminal import MOST_ROWS, MOST_ROWS_OF_A_PAGE, Screen, TextTable

if TYPE_CHECKING:
    from cpmarket.report.pages import Chart

MOST_MAPPED = 20  # Gencos
DECADES = 4  # of harm that the colours tell apart


def show(found: Screening, screen: Screen) -> None:
    screen.line(_heading(found), "bold")
    if not found.complete:
        screen.line(f"INCOMPLETE: interrupted; {_unfinished(found)}.", "bold yellow")
    for sentence in _finding(found):
        screen.line(sentence)
    if found.pairs:
        screen.line()
        screen.table(*_table(found, MOST_ROWS), of=len(found.pairs))
    if (parts := _parts(found, MOST_ROWS))[1]:
        screen.line()
        screen.table(*parts)
    screen.line()
    screen.line(f"{CAVEAT} {left_out(found.case)}", "dim")


def html(found: Screening) -> str:
    from cpmarket.report.pages import render

    return render(
        "screening.html",
        found=found,
        heading=_heading(found),
        unfinished=_unfinished(found),
        paying=finding.paying(found.case),
        parts_table=_parts(found, MOST_ROWS_OF_A_PAGE),
        finding=list(_finding(found)),
        caveat=f"{CAVEAT} {left_out(found.case)}",
        heat_map=_heat_map(found),
        most_mapped=MOST_MAPPED,
        table=_table(found, MOST_ROWS_OF_A_PAGE),
    )


def _heading(found: Screening) -> str:
    return finding.heading(found.case, found.covered)


def _unfinished(found: Screening) -> str:
    if len(found.covered) < len(hours_of(found.case)):
        return "these are the first hours only"
    return "fewer pairs are confirmed than were asked for"


def _price_name(found: Screening) -> str:
    return "unilateral price" if found.case.network else "highest equilibrium price"


def _finding(found: Screening) -> Iterator[str]:
    case, currency = found.case, found.case.origin.currency
    yield from _verdict(found)
    average = f"the {_price_name(found)} averages {words.mean(found.mean_max_price)}"
    if found.payment is not None:
        paid = words.large(found.payment, unit=currency)
        average = f"{finding.paying(case)} comes to {paid}, and {average}"
    yield f"Without a merger, {average}."
    if found.mostly_at_cap:
        yield (
            f"For {counted(found.mostly_at_cap, 'pair')}, most of the harm comes from prices at "
            f"the cap of {price(float(case.price_cap))}, so its size hangs on that cap."
        )
    if found.payment is not None:
        yield from finding.searched(case)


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


def _share(found: Screening, harm: float | None) -> str:
    if not harm or not found.payment or found.payment < 0:
        return ""
    return "minus " * (harm < 0) + words.percent(abs(harm) / found.payment)


def _table(found: Screening, most: int) -> TextTable:
    pairs = found.pairs[:most]
    columns = {
        "Pair": [" + ".join(pair.gencos) for pair in pairs],
        ">Harm": ["unconfirmed" if p.harm is None else words.large(p.harm) for p in pairs],
        ">Of payment": [_share(found, pair.harm) for pair in pairs],
    }
    if found.case.network:
        columns[">Unilateral harm"] = [words.large(pair.unilateral_harm or 0) for pair in pairs]
    else:
        columns[">Mean price"] = [words.mean(pair.mean_max_price) for pair in pairs]
    columns[">Hours pivotal"] = [amount(pair.hours_pivotal) for pair in pairs]
    columns[">HHI change"] = [f"{pair.hhi_change:+,.0f}" for pair in pairs]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _parts(found: Screening, most: int) -> TextTable:
    rows = [
        [" + ".join(pair.gencos), *map(words.large, pair.harm_parts)]
        for pair in found.pairs[:most]
        if pair.harm_parts
    ]
    return ["Harm of", *finding.PART_HEADERS], rows


def _heat_map(found: Screening) -> "Chart | None":
    """Harm spans many powers of ten, so the colours follow its logarithm."""
    from cpmarket.report.pages import Chart, label

    title, key = ("Unilateral harm", "unilateral_harm") if found.case.network else ("Harm", "harm")
    harm: dict[frozenset[str], float] = {frozenset(p.gencos): getattr(p, key) for p in found.pairs}
    if max(harm.values(), default=0) <= 0:
        return None
    total = Counter[str]()
    for pair in found.pairs:
        total.update(dict.fromkeys(pair.gencos, max(getattr(pair, key), 0)))
    names = [name for name, _ in total.most_common(MOST_MAPPED)]
    cells = [[harm.get(frozenset((one, other))) for other in names] for one in names]
    rows = [at for at, row in enumerate(cells) if any(cell is not None for cell in row[at:])]
    top = log10(max(harm.values()))
    least = max(top - DECADES, log10(min(each for each in harm.values() if each > 0)) - 0.5)
    powers = range(int(least // 1) + 1, int(top // 1) + 1)

    def shade(cell: float | None) -> float | None:
        if cell is None:
            return None
        return round(max(log10(cell), least + 0.1) if cell > 0 else least, 4)

    ticks = {
        "tickvals": list(powers),
        "ticktext": [words.large(10.0**p).replace(".00 ", " ") for p in powers],
    }
    # The triangle above the diagonal has each pair once.
    shown = [[cell if at > row else None for at, cell in enumerate(cells[row])][1:] for row in rows]
    trace = {
        "type": "heatmap",
        "x": [label(name) for name in names[1:]],
        "y": [label(names[row]) for row in rows],
        "z": [list(map(shade, row)) for row in shown],
        "text": [["" if cell is None else words.large(cell) for cell in row] for row in shown],
        "zmin": least,
        "zmax": top,
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, "#e9edf1"], [0.01, "#fff1df"], [0.5, "#f0a35e"], [1, "#8c2d04"]],
        "colorbar": {"title": {"text": title}, "thickness": 14, **ticks},
        "hoverongaps": False,
        "hovertemplate": "%{y} + %{x}: %{text}<extra></extra>",
    }
    axis = {"type": "category", "showgrid": False, "tickfont": {"size": 11}, "dtick": 1}
    layout = {
        "height": 260 + min(44 * len(rows), 480),
        "xaxis": axis | {"side": "top", "tickangle": -45},
        "yaxis": axis | {"autorange": "reversed"},
    }
    return Chart([trace], "", "", layout)
