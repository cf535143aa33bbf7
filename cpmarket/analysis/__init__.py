"""Each folder here answers a question about many hours, through `HourlyModel` alone."""
