"""`verify` and `clear` for each model, by arithmetic that no search uses."""
