"""What the searches of matching and trading share: packing whole buyers into sellers."""
