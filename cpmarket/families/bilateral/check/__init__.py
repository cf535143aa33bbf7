"""The checks of matching and trading share this package."""
