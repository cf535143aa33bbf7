"""This package searches a pool. Its steps are listed in solve.py."""
