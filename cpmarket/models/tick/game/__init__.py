"""The tick game (models/tick.md)."""

from cpmarket.models.tick.game.listing import solve
from cpmarket.models.tick.game.whole import problem

__all__ = ["problem", "solve"]
