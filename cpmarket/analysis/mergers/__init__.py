"""This screens every pair of Gencos, and finds a merger's least remedy (models/mergers.md)."""

from typing import Literal

Kind = Literal["divest", "contract", "cap"]
