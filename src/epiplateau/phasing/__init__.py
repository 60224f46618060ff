"""Cut a series into dated phases: growth, plateau, linear decline, decay and quiet."""
