"""These modules read RTS-GMLC, starting in reader.py."""
