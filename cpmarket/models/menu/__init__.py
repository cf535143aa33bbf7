"""In the menu game each unit picks one of a few bids (models/menu.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    from cpmarket.models.menu.case import MenuCase
    from cpmarket.models.menu.result import MenuResult


def _reader() -> "models.Reader[MenuCase]":
    from cpmarket.models.menu import reader

    return reader


def _game() -> "models.TreeGame[MenuCase, MenuResult]":
    from cpmarket.models.menu.game import solve as game

    return game


def _check() -> "models.FiniteChecker[MenuCase]":
    from cpmarket.models.menu import check

    return check


def _report() -> "models.Report[MenuResult]":
    from cpmarket.models.menu import report

    return report


MODEL = models.Model(
    name="menu",
    changes=models.ONE_NODE,
    options=("strategy", "best", "profiles"),
    reader=_reader,
    game=_game,
    check=_check,
    report=_report,
    tree=_game,
    clear=_check,
    export=_check,
)
