"""These modules read ASSUME, starting in reader.py."""
