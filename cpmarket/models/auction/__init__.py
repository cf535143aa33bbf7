"""In the auction, firms each offer one price before demand is known (models/auction.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    from cpmarket.models.auction.case import AuctionCase
    from cpmarket.models.auction.result import AuctionResult


def _reader() -> "models.Reader[AuctionCase]":
    from cpmarket.models.auction import reader

    return reader


def _game() -> "models.TreeGame[AuctionCase, AuctionResult]":
    from cpmarket.models.auction.game import solve as game

    return game


def _check() -> "models.Checker[AuctionCase]":
    from cpmarket.models.auction.check import verify as check

    return check


def _report() -> "models.SvgReport[AuctionResult]":
    from cpmarket.models.auction import report

    return report


MODEL = models.Model(
    name="auction",
    changes=(*models.ONE_NODE, "tick"),
    options=("strategy",),
    on_cp_sat=lambda case: case.tick is not None,
    reader=_reader,
    game=_game,
    check=_check,
    report=_report,
    tree=_game,
    svg=_report,
)
