"""This screens every pair of Gencos, and finds the least remedy for a merger (docs/mergers.md)."""

from typing import Literal

Kind = Literal["divest", "contract", "cap"]
