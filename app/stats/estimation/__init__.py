"""From lifetimes to fits: the models, maximum likelihood, confidence limits and step curves.

likelihood_terms             the log-likelihood of censored lifetimes, and the data arranged for it
newton                       Newton-Raphson for two parameters, on many problems at once
models/                      the hazard of each lifetime model, and how to add one
distribution                 a model with values for its parameters, in the data's own unit of time
starting_values              where a search starts
fitting                      the maximum-likelihood fit
no_maximum                   the reasons why a fit may not exist
limit_search                 finds where a profile likelihood crosses the chi-square cut-off
profile_likelihood           confidence limits of the parameters
confidence_region            the region that gives confidence limits for curves and life figures
fit_summaries                fits as they are reported: limits, AIC, and bounds when nothing failed
fit_warnings                 what a reader of those fits should be told
three_parameter_likelihood   Newton's method for a Weibull with a third parameter
three_parameter_limits       confidence limits for it
three_parameter_search       picks the highest proper maximum among several
at_risk                      failures and units at risk at each age
nonparametric                Nelson-Aalen and Kaplan-Meier
turnbull                     the survival curve for interval-censored data
"""
