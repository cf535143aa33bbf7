"""These modules read PyPSA, starting in reader.py."""
