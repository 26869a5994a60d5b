"""Several sets of lifetimes together: one shape for all, and the differences between them.

Do these components age, taken together?
    shared_shape        the fit of one Weibull shape with a scale per set, and its confidence limits
    likelihood_ratios   the statistics for "the shape is 1" and "the shapes are equal", and their bootstrap
    pooled              the p-values, the verdict and its explanation; start at `pool`

Do the sets differ?
    hazards             the likelihood of Weibull proportional hazards, its maximum and its profile
    effect_tests        the test of one or more of its effects
    regression          covariates to hazard ratios, with bounds and tests; start at `regress`
    comparison          that regression on the name of each set, and a separate fit to each

maintenance_groups splits a type-code's lifetimes into such sets.
"""
