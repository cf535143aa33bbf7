"""The search for the equilibria of the tick game starts in solve.py."""
