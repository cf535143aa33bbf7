"""These modules draw an audit."""
