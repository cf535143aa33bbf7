"""A result on zones, in the terminal and as a page."""

from cpmarket.core.errors import CaseError
from cpmarket.core.text import price
from cpmarket.models.zones.result import ZonesResult
from cpmarket.report.terminal import Screen


def show(result: ZonesResult, screen: Screen) -> None:
    rows = (tuple(map(price, record.prices.values())) for record in result.equilibria)
    screen.table([f">{zone}" for zone in result.competitive.prices], rows)


def html(result: ZonesResult) -> str:
    raise CaseError("does not apply to the zones model", "--format html")
