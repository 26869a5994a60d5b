"""The yearly flood probability of a levee, after Roscoe (2017).

A levee is a series of segments, and a segment a row of cross sections. A section fails if the load h, the yearly
highest water level, passes its critical load. The levee floods if any section fails.

definition          a levee as it is written in a document
checked_levee       its checks, and the distributions and formulas of each segment
fields              a variable along a segment, as a random field that is conditioned on measurements
critical_loads      the lowest load at which a section fails
segments            importance sampling of one segment's strengths
system_variables    importance sampling of the variables that all segments share
estimator           from the draws of all segments to probabilities: the main formula
simulation          chooses sections and batch sizes, and samples the prior and the posterior
analysis            the answer, with its explanation and warnings
outlook             that answer year by year, as the barrier in front ages

These two stand alone:

sections            quick answers from one section's reliability index: survival, and the length effect
model_uncertainty   how far a stability model's safety factor is off
"""
