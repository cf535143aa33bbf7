"""The search for the equilibria of the trading model. It starts in solve.py."""
