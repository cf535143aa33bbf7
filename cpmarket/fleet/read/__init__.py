"""Reading a market of blocks, from a case file and its tables. It starts in reader.py."""
