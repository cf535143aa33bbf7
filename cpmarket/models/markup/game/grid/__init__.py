"""Clearing on a DC grid, by linear programmes on HiGHS."""
