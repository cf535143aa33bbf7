"""Reading the times of a table, in the layouts in which series are published."""
