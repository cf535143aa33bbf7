"""This package checks results on zones, and shares no arithmetic with the search."""
