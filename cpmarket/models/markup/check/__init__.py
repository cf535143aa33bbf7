"""The check of the markup model, in arithmetic of its own. It starts in verify.py."""
