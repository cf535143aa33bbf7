"""The one place that runs CP-SAT. Knows no market."""
