"""The growth rate over time, and what is read from it: dated phases, R, and the shares of strains."""
