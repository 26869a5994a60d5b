"""What a fit means for decisions: curves, forecasts, replacement age and the risk model's rate.

bands                  confidence limits for any quantity computed from a fit
curves                 survival, hazard, B-lives and mean life of each model
expected_failures      the mean number of failures within a horizon, by the renewal equation
prediction_intervals   the range of the number that will be counted
filter_bank            Gamma-Poisson filters that follow a changing rate
forecast               next year's failures from those filters, with a back-test
repair_quality         whether a repair makes a component new, and the forecast under each answer
replacement_age        the best age for preventive replacement
rate_update            the Bayesian update of the risk model's rate
risk_model_check       observed failures against those that the risk model expects
"""
