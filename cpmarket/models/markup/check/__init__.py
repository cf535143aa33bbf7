"""The mark-up game is checked in arithmetic of its own, starting in verify.py."""
