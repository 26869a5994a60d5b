"""What levees and stations share: distributions, formulas, design points and sampling.

A variable X with distribution function F is handled through its normal score u = Phi^-1(F(X)), where Phi is the
standard normal distribution function. A margin Z below zero is failure, and beta = -Phi^-1(P) is the reliability index.

distribution_families   each distribution as a map between values and normal scores
distributions           a distribution as it is written in a document, and its checks
parsing                 the text of a formula to postfix order
formulas                evaluates formulas for many draws at once
variables               formulas as functions of the normal scores of their variables
sampling                batches of Sobol points, their standard error, and when to stop
design_points           the search for the likeliest points of failure
form                    the first-order reliability method (FORM) at those points
mixtures                the mixture of normals for importance sampling
limit_state             the probability that one limit state is below zero
planes                  the bivariate normal, and Equivalent Planes
joint_failure           sampled probabilities that any, or all, of several components fail
systems                 series and parallel systems, by both of those methods
extremes                Gumbel and GEV fits to annual maxima
series                  a measured series to annual maxima, peaks and loads
"""
