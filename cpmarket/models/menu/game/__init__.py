"""The search for the equilibria of the menu game starts in solve.py."""
