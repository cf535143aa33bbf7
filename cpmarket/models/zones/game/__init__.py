"""The search for the equilibria of the zones model. It starts in solve.py."""
