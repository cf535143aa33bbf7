"""What the two models on a network, zones and markup, share: their figures and pictures."""
