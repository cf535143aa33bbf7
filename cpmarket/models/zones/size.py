"""The model of zones refuses a network that is too large to search."""

from cpmarket.core.errors import CaseError
from cpmarket.fleet.network import MOST_ZONES


def require_few_zones(zones: int) -> None:
    if zones > MOST_ZONES:
        cause = f"expected at most {MOST_ZONES} zones, got {zones:,}; join some, or give --markups "
        raise CaseError(
            cause + "for a game that takes any network, or --one-node to ignore it", "zones"
        )
