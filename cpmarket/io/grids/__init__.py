"""A grid holds the rows of a text file, a sheet or a DataFrame, before its header is known."""
