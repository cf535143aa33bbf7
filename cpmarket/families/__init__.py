"""Each package here holds what two models share."""
