"""`verify`, `clear` and `export` for the tick game."""

from cpmarket.checks.tick.claims import clear, verify, verify_offers
from cpmarket.checks.tick.table import normal_form

__all__ = ["clear", "normal_form", "verify", "verify_offers"]
