"""The format of PyPSA. Reading it starts in reader.py."""
