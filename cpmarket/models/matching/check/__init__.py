"""The check of the matching model, in arithmetic of its own. It starts in verify.py."""
