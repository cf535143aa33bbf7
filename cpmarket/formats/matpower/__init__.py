"""The format of MATPOWER. Reading it starts in reader.py."""
