"""The R and Stata commands for a result, and the rows that they read."""
