"""The searches of matching and trading both pack whole buyers into sellers."""
