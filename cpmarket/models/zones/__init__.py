"""Zones are pools that lines join, and each has a price of its own (models/zones.md)."""

from typing import TYPE_CHECKING

from cpmarket import models
from cpmarket.models.zones.size import require_few_zones

if TYPE_CHECKING:
    from cpmarket.fleet.case import PoolCase
    from cpmarket.fleet.hourly import HourlyModel
    from cpmarket.models.zones.result import ZonesResult


def _reader() -> "models.Reader[PoolCase]":
    from cpmarket.models.zones import reader

    return reader


def _game() -> "models.TreeGame[PoolCase, ZonesResult]":
    from cpmarket.models.zones.game import solve as game

    return game


def _check() -> "models.OfferChecker[PoolCase]":
    from cpmarket.models.zones.check import verify as check

    return check


def _report() -> "models.Report[ZonesResult]":
    from cpmarket.models.zones.report import views as report

    return report


def _explain() -> "models.Explainer[ZonesResult]":
    from cpmarket.models.zones import explain

    return explain


def _hours() -> "HourlyModel":
    from cpmarket.models.zones.hours.model import ZonesHours

    return ZonesHours()


MODEL = models.Model(
    name="zones",
    changes=models.BLOCKS,
    options=("strategy", "best", "engine", "narrow"),
    require_searchable=lambda case: require_few_zones(len(case.zones)),
    reader=_reader,
    game=_game,
    check=_check,
    report=_report,
    tree=_game,
    clear=_check,
    explain=_explain,
    hours=_hours,
)
