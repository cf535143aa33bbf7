"""The two models on a network, zones and markup, share these figures and pictures."""
