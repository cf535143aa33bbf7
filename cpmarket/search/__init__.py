"""This package is the one place that runs CP-SAT. It knows no market."""
