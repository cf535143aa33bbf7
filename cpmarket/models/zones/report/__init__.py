"""This package shows a result on zones in the terminal and as a page. It starts in views.py."""
