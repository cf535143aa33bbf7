"""The search for the equilibria of the matching model. It starts in solve.py."""
