"""Simulated tests: replicates of a data set, their statistics, and the p-values that follow.

constant_rate        the test statistic, the formula of the p-value, and the rule for the verdict
hypothesis_tests     runs the tests on one data set, and chooses between simulation and the chi-square
kolmogorov_smirnov   the statistic for goodness of fit
replicates           draws replicates and refits them
simulation           what a simulator is, and what the simulators share
exposure_simulator   replicates of stored records
bare_simulators      replicates of lifetimes that were sent along
"""
