"""The search for the equilibria of the mark-up game starts in solve.py."""
