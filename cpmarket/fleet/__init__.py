"""The markets of blocks share these Gencos, hours and scenarios, and their reader."""
