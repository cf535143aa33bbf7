"""The tick game (models/tick.md)."""

from cpmarket.games.tick.listing import solve
from cpmarket.games.tick.whole import problem

__all__ = ["problem", "solve"]
