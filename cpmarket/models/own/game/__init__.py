"""This package searches a game of one's own for its equilibria."""
