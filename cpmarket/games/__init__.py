"""A module or folder for each model, from a case to a result."""
