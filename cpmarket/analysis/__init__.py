"""Questions about many hours, each in a folder of its own."""
