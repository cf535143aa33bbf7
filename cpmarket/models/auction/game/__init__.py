"""The search for the equilibria of the auction model. It starts in solve.py."""
