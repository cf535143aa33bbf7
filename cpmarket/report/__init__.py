"""From results to terminal tables, JSON, CSV, SVG and HTML."""
