"""`study --draws` runs a study again and again, with random outages and inputs."""
