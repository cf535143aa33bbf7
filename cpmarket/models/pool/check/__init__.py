"""This package checks results of the pool, and shares no arithmetic with the search."""
