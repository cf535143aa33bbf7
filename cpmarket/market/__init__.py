"""Cases and their exact arithmetic. No solver, no files."""
