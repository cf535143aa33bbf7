"""Many hours and scenarios of a pool."""
