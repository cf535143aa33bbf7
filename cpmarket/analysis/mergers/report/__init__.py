"""These reports show a screening and a remedy, in the terminal and as pages."""
