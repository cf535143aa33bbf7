"""The search for the equilibria of the pool model. It starts in solve.py."""
