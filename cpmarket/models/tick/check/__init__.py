"""The check of the tick model, in arithmetic of its own. It starts in verify.py."""
