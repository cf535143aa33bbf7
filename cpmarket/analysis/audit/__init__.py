"""`audit` asks of observed offers who raised the price, when, and with which units."""
