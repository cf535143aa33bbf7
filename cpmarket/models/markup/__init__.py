"""Each Genco picks one mark-up, on one node or a grid, for one hour or many (models/markup.md)."""

from typing import TYPE_CHECKING

from cpmarket import models
from cpmarket.models.markup.rules import menus_of

if TYPE_CHECKING:
    from cpmarket.fleet.case import PoolCase
    from cpmarket.models.markup.result import MarkupResult


def _reader() -> "models.Reader[PoolCase]":
    from cpmarket.models.markup import reader

    return reader


def _game() -> "models.TreeGame[PoolCase, MarkupResult]":
    from cpmarket.models.markup.game import solve as game

    return game


def _export() -> "models.Exporter[PoolCase]":
    from cpmarket.models.markup.game import table

    return table


def _check() -> "models.OfferChecker[PoolCase]":
    from cpmarket.models.markup.check import verify as check

    return check


def _report() -> "models.Report[MarkupResult]":
    from cpmarket.models.markup.report import views as report

    return report


MODEL = models.Model(
    name="markup",
    changes=models.BLOCKS,
    options=("strategy", "best", "profiles"),
    holds_offers=True,
    require_searchable=menus_of,
    reader=_reader,
    game=_game,
    check=_check,
    report=_report,
    tree=_game,
    clear=_check,
    export=_export,
)
