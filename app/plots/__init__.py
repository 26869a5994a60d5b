"""Results as Matplotlib figures. Each plot is a function that takes a `Heading` and a result, and returns a `Chart`.

canvas         the chart with its title, legend and notes; colours; helpers for axes
requirements   the line for a required failure probability
timelines      what happened to each object, in calendar time
curves         fitted models against the data: cumulative hazard, survival and hazard
paper          probability paper
bootstrap      the simulated values of each test statistic
trends         failures in calendar time, and the gaps between them
forecasts      failures per period, the fitted rate and next year
overview       all type-codes side by side
few_failures   pooled shapes, hazard ratios, heterogeneity and the quality of repairs
closures       the chance that a barrier fails to close
fault_trees    a fault tree's outlook and its most important events
tree_layout    which part of a fault tree fits in a drawing
tree_drawing   that drawing
maintenance    maintenance strategies side by side
levees         fragility, segments, outlook, return levels and model uncertainty
stations       a pumping station's outlook and pumps
networks       a Bayesian network before and after the evidence
"""
