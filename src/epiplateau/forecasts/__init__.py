"""`forecast` and `backtest` for every series of a file, and their results."""
