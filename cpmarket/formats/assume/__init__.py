"""The format of ASSUME. Reading it starts in reader.py."""
