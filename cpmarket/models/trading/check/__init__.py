"""The trading market is checked in arithmetic of its own, starting in verify.py."""
