"""This package draws results in the terminal, as pages and as pictures. It knows no model."""
