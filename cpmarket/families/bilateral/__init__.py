"""What matching and trading share: each buyer takes all of its demand from one seller."""
