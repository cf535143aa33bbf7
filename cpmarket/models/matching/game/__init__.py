"""The search for the equilibria of the matching market starts in solve.py."""
