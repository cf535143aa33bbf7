"""These modules read MATPOWER, starting in reader.py."""
