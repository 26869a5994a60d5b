"""Pumping stations under a load trend, after Huijmans (2018): the chance that the pumps cannot meet a peak demand.

Parts that can also be used alone:
    trends            quantiles that move with the years, and the distribution of each year
    quantile_fit      the least-squares fit of a Weibull or lognormal to quantiles
    availability      the share of time that a component is in repair

A Bayesian network with a Gaussian copula, for loads that depend on each other:
    network           its nodes and arcs, and the correlation matrix that follows
    conditioning      the distribution of each node, given evidence
    inference         means and quantiles before and after the evidence; start at `infer`
    copulas           which copula a pair of columns follows
    network_fit       a network from observations; start at `fit_network`

The station:
    definition        the document that describes it
    loads             its demand, peaks and head in each year
    checked_station   those loads, with the life and unavailability of its pumps in each year
    capacity          the chance of a shortfall at a given head
    head_spans        the heads at which to compute that, and their probabilities
    outlook           the probability in each year, and what drives it; start at `station_outlook`
"""
