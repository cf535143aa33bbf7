"""The tick game is the pool's market with offers on a price tick (models/tick.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    from cpmarket.fleet.case import PoolCase
    from cpmarket.models.tick.result import TickResult


def _reader() -> "models.Reader[PoolCase]":
    from cpmarket.models.tick import reader

    return reader


def _game() -> "models.TreeGame[PoolCase, TickResult]":
    from cpmarket.models.tick.game import solve as game

    return game


def _check() -> "models.FiniteChecker[PoolCase]":
    from cpmarket.models.tick.check import verify as check

    return check


def _report() -> "models.Report[TickResult]":
    from cpmarket.models.tick import report

    return report


MODEL = models.Model(
    name="tick",
    changes=models.BLOCKS,
    options=("strategy", "best", "profiles"),
    reader=_reader,
    game=_game,
    check=_check,
    report=_report,
    tree=_game,
    clear=_check,
    export=_check,
)
