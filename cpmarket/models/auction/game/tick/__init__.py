"""The search for an auction's equilibria on a tick. It starts in solve.py."""
