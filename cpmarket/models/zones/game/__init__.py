"""This package searches a market with zones. Its steps are listed in solve.py."""
