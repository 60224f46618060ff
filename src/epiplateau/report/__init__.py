"""The report and the tables beside it. Nothing here computes."""
