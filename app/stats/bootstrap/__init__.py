"""Simulated tests: replicates of a data set, their statistics, and the p-values that follow."""
