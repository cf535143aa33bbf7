"""What a study works out for a pool."""
