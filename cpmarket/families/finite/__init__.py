"""The two finite games on one node, tick and menu, share this package."""
