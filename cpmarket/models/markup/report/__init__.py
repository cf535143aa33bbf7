"""The terminal's text and the pages start in views.py."""
