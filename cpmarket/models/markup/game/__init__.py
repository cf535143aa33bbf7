"""The search for the equilibria of the markup model. It starts in solve.py."""
