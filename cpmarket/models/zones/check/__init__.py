"""The check of the zones model, in arithmetic of its own. It starts in verify.py."""
