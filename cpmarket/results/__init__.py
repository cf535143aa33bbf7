"""What a command returns: plain numbers, ready for JSON or a table."""
