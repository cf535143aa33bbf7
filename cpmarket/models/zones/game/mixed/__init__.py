"""This package finds mixed equilibria on zones (docs/guides/mixed.md). It starts in listing.py."""
