"""The format of RTS-GMLC. Reading it starts in reader.py."""
