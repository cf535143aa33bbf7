"""A result on zones is shown in the terminal, or as a page."""

from cpmarket.core.text import counted
from cpmarket.models.zones.report import mixed, tables, words
from cpmarket.models.zones.report.page import html as html, pictures as pictures
from cpmarket.models.zones.result import ZonesResult
from cpmarket.report.terminal import Screen

MOST_EQUILIBRIA = 8  # of a longer list, the terminal shows the two ends
MOST_ALONE = 5  # a table by Genco has so many Gencos, and counts the rest


def show(result: ZonesResult, screen: Screen) -> None:
    screen.line(words.market(result))
    screen.line(words.competitive(result), "bold")
    screen.line()
    screen.line(words.found(result), "bold" if result.complete else "bold yellow")
    screen.lines(words.explained(result))
    if said := list(mixed.sentences(result)):
        screen.line()
        screen.line(said[0], "bold" if result.mixed else "bold yellow")
        screen.lines(said[1:])
    shown = tables.featured(result, 2)
    screen.section(tables.zones(result, shown))
    if result.mixed:
        screen.section(mixed.outcomes(result.mixed))
        screen.line(mixed.legend(result), "dim")
        screen.section(mixed.accounts(result, MOST_ALONE), heading=mixed.ACCOUNTS)
    if result.equilibria:
        screen.section(tables.outcomes(result, MOST_EQUILIBRIA), of=len(result.equilibria) + 1)
    if shown:
        screen.line()
        for label, record in shown:
            screen.lines(words.details(result, label, record, 3))
        screen.line(words.legend(result), "dim")
    if (gainers := tables.gainers(result)) and not (result.equilibria or result.mixed):
        screen.section(tables.alone(result, MOST_ALONE, 2), heading=words.ALONE)
        if len(gainers) > MOST_ALONE:
            more = counted(len(gainers) - MOST_ALONE, "more Genco")
            screen.line(f"... and {more}; --format json or html has them all.", "dim")
