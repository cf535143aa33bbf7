"""This folder words and draws a study, and solves nothing. It starts in views.py."""
