"""The check of the auction model, in arithmetic of its own. It starts in verify.py."""
