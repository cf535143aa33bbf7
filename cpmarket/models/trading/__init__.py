"""In the trading market, sellers and buyers deal through traders (models/trading.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    from cpmarket.models.trading.case import TradingCase
    from cpmarket.models.trading.result import TradingResult


def _reader() -> "models.Reader[TradingCase]":
    from cpmarket.models.trading import reader

    return reader


def _game() -> "models.TreeGame[TradingCase, TradingResult]":
    from cpmarket.models.trading.game import solve as game

    return game


def _check() -> "models.Checker[TradingCase]":
    from cpmarket.models.trading.check import verify as check

    return check


def _report() -> "models.SvgReport[TradingResult]":
    from cpmarket.models.trading import report

    return report


MODEL = models.Model(
    name="trading",
    options=("strategy", "count"),
    reader=_reader,
    game=_game,
    check=_check,
    report=_report,
    tree=_game,
    svg=_report,
)
