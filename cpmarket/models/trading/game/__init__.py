"""The search for the equilibria of the trading market starts in solve.py."""
