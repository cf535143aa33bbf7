"""In the matching market, prices rise until every buyer is served (models/matching.md)."""

from typing import TYPE_CHECKING

from cpmarket import models

if TYPE_CHECKING:
    from cpmarket.models.matching.case import MatchingCase
    from cpmarket.models.matching.result import MatchingResult


def _reader() -> "models.Reader[MatchingCase]":
    from cpmarket.models.matching import reader

    return reader


def _game() -> "models.TreeGame[MatchingCase, MatchingResult]":
    from cpmarket.models.matching.game import solve as game

    return game


def _check() -> "models.Checker[MatchingCase]":
    from cpmarket.models.matching.check import verify as check

    return check


def _report() -> "models.SvgReport[MatchingResult]":
    from cpmarket.models.matching import report

    return report


MODEL = models.Model(
    name="matching",
    options=("strategy", "count"),
    reader=_reader,
    game=_game,
    check=_check,
    report=_report,
    tree=_game,
    svg=_report,
)
