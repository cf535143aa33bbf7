"""The check of the trading model, in arithmetic of its own. It starts in verify.py."""
