"""This package reads and writes files and tables. It imports nothing of any market."""
