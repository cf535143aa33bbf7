"""The `cpmarket` command parses its arguments, calls the API and prints."""
