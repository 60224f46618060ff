"""Which facts lead, and their sentences."""
