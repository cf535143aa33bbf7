"""Reading and writing documents, tables and times. Knows no market."""
