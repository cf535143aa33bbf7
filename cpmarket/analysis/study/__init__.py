"""Many hours and scenarios of a pool, or of zones."""
