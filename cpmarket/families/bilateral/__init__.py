"""In both matching and trading, each buyer takes all of its demand from one seller."""
