"""This module writes Gambit's .nfg format, in its payoff version."""

import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import BinaryIO

from cpmarket.core.normal_form import NormalForm
from cpmarket.core.text import inert


def write_nfg(stream: BinaryIO, game: NormalForm) -> None:
    """Write a line for each profile. Payoffs are exact: whole numbers or fractions."""
    strategies = "\n".join(_labels(labels) for labels in game.strategies)
    head = f'NFG 1 R "{_label(game.title)}" {_labels(game.players)}\n{{\n{strategies}\n}}\n""\n\n'
    stream.write(head.encode())

    @lru_cache(maxsize=100_000)
    def number(payoff: int) -> bytes:
        return str(Fraction(payoff, game.denominator)).encode()

    stream.writelines(b" ".join(map(number, payoffs)) + b"\n" for payoffs in game.payoffs)


def _labels(names: Iterable[str]) -> str:
    """Write a list of labels, numbering any that repeat, since Gambit wants them to differ."""
    labels: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        label = _label(name)
        while not label or label in labels:
            label = f"{label} ({position})".lstrip()
        labels[label] = None
    return "{ " + " ".join(f'"{label}"' for label in labels) + " }"


def _label(name: str) -> str:
    """Write a label. Gambit takes no run of spaces, and a backslash only before a quote."""
    return inert(" ".join(_ascii(name).split())).replace("\\", "/").replace('"', '\\"')


def _ascii(name: str) -> str:
    """Drop accents and write other letters as their code, since Gambit 16 reads only ASCII."""
    letters = unicodedata.normalize("NFKD", name)
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return bare.encode("ascii", "backslashreplace").decode()
