"""What the markets of blocks share: Gencos, hours, scenarios, and their reader."""
