"""Failures in calendar time, after Zhang (2023): do they come more or less often as the years pass?

`trend.analyse_trend` is the entry point.

cleaning           one report per failure
failure_times      when a failure happened and could be seen, which for a hidden one is an interval
events             all failures on one time axis, and the exposure along it
trend_tests        the Laplace, Military Handbook and Mann-Kendall tests, and the class of process
intensity          the power-law and log-linear models
gaps               the times between failures: their autocorrelation, and their distribution
finding            the tests, models and gaps of one series together
mean_cumulative    Nelson's mean cumulative function
change_point       a test for one change of rate
repeat_offenders   objects that fail far more often than the rest
background_trend   a quick fit of the trend, against which clusters are judged
common_cause       objects that fail together
notices            the explanation and the warnings
trend              all of this together, and what it means for a verdict on the lifetimes
segments           splits a series into pieces with a steady rate each
history            failures and downtime per calendar year
"""
