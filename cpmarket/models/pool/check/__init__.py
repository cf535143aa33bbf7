"""The check of the pool model, in arithmetic of its own. It starts in verify.py."""
