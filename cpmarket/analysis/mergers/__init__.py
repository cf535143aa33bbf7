"""Screening every pair of Gencos, and finding the least remedy for a merger (docs/mergers.md)."""

from typing import Literal

Kind = Literal["divest", "contract", "cap"]
