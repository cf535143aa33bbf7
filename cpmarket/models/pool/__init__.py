"""In the pool, blocks are offered at any price up to a cap, and get one price (models/pool.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    from cpmarket.fleet.case import PoolCase
    from cpmarket.fleet.hourly import HourlyModel
    from cpmarket.models.pool.result import PoolResult


def _reader() -> "models.Reader[PoolCase]":
    from cpmarket.fleet.read import reader

    return reader


def _game() -> "models.TreeGame[PoolCase, PoolResult]":
    from cpmarket.models.pool.game import solve as game

    return game


def _check() -> "models.OfferChecker[PoolCase]":
    from cpmarket.models.pool.check import verify as check

    return check


def _report() -> "models.Report[PoolResult]":
    from cpmarket.models.pool import report

    return report


def _explain() -> "models.Explainer[PoolResult]":
    from cpmarket.models.pool import explain

    return explain


def _hours() -> "HourlyModel":
    from cpmarket.models.pool.hours.model import PoolHours

    return PoolHours()


MODEL = models.Model(
    name="pool",
    changes=models.BLOCKS,
    options=("strategy", "best", "engine", "candidates", "narrow"),
    reader=_reader,
    game=_game,
    check=_check,
    report=_report,
    tree=_game,
    clear=_check,
    explain=_explain,
    hours=_hours,
)
