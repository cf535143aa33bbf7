"""A game comes as an object, or from a Python file whose path the user has typed."""

import runpy
import sys
from pathlib import Path
from typing import Any

from cpmarket.core.case import Origin
from cpmarket.core.errors import CaseError
from cpmarket.io.reading import Reading
from cpmarket.models.own.case import Game, OwnCase, users_code

_IS_CODE = "a game of one's own is written in Python: give its .py file in place of the case"


def read(data: dict[str, Any], reading: Reading) -> OwnCase:
    """Refuse a case file, so that opening one never runs code."""
    raise CaseError(_IS_CODE, "model")


def generate(gencos: int, seed: int) -> dict[str, Any]:
    raise CaseError(_IS_CODE, "--model")


def case_of(source: object) -> OwnCase | None:
    """Return the case of a game, or None for anything else."""
    if isinstance(source, type) and issubclass(source, Game):
        raise CaseError(f"got the class itself; expected a game, such as {source.__name__}()")
    if isinstance(source, Game):
        return OwnCase(game=source, origin=Origin(type(source).__name__))
    return None


def run_file(path: Path) -> OwnCase:
    """Run a file and take its variable `game`. Like a script, it can import its neighbours."""
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)
    try:
        with users_code():
            game = runpy.run_path(str(path)).get("game")
    finally:
        sys.path.remove(folder)
    if not isinstance(game, Game):
        raise CaseError("expected a variable `game` that holds a Game, such as game = Cournot()")
    return OwnCase(game=game, origin=Origin(str(path), (path,)))
