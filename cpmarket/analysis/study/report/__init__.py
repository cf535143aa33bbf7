"""The terminal's text and the pages. They start in views.py."""
