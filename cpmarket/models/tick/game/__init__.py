"""The search for the equilibria of the tick model. It starts in solve.py."""
