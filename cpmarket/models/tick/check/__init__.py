"""`verify`, `clear` and `export` for the tick game."""

from cpmarket.models.tick.check.claims import clear, verify, verify_offers
from cpmarket.models.tick.check.table import normal_form

__all__ = ["clear", "normal_form", "verify", "verify_offers"]
