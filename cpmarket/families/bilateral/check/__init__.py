"""What the checks of matching and trading share."""
