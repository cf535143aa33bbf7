"""The tick game (models/tick.md)."""

from cpmarket.games.tick.listing import solve

__all__ = ["solve"]
