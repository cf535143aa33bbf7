"""The search for an auction's equilibria on a tick starts in solve.py."""
