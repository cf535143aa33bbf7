"""What two models share: tick and menu, matching and trading, zones and mark-ups."""
