"""The search for the equilibria of the menu model. It starts in solve.py."""
