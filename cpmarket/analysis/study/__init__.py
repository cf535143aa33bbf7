"""A study solves many hours under several scenarios. It starts in runner.py."""
