"""The search for the equilibria of the auction starts in solve.py."""
