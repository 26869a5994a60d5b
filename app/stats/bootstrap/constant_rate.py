"""The test of a constant rate: its statistic, its p-value, and the verdict that follows.

    statistic   LR = 2 * (log-likelihood of the Weibull - log-likelihood of the exponential)
    p-value     p = (1 + number of replicates with an LR at least as large) / (1 + number of replicates)
    verdict     `increasing` or `decreasing`, by the side of 1 on which the Weibull shape lies, if p <= significance
                and there are 2 failures; else `consistent_with_constant` with 4 failures; else `insufficient_data`

The replicates are simulated under the fitted constant rate and refitted with both models: a parametric bootstrap
(Davison and Hinkley, 1997). Where the chi-square approximation is good, or nothing can be simulated,
p = P(chi-square with 1 degree of freedom >= LR) instead. `hypothesis_tests.Tester.constant_rate` makes that choice.
"""

import numpy as np
from scipy import special

from app.stats.estimation.models import WEIBULL
from app.stats.results import Array, TestResult, Verdict

# A single failure is too little to act on, however early or late it came.
FAILURES_TO_REJECT = 2
# With fewer failures the test has next to no power, and "consistent with constant" would promise too much.
FAILURES_TO_ACCEPT = 4


def likelihood_ratio(weibull: Array | float, exponential: Array | float, shape: Array) -> Array:
    """Return LR = 2 * (weibull - exponential), from the two maximised log-likelihoods, for each data set.

    `shape` is the fitted Weibull shape. LR is infinite where that shape ran off to its limit: the Weibull likelihood
    then grows without end, as when the only failure is the longest life.
    """
    assert WEIBULL.shape_limits is not None
    _, highest_shape = WEIBULL.shape_limits
    is_unbounded = shape > highest_shape / 2
    # The exponential is a Weibull of shape 1, so a ratio below zero is rounding error.
    return np.where(is_unbounded, np.inf, np.maximum(2 * (weibull - exponential), 0.0))


def p_value(observed: float, simulated: Array, margin: float) -> float:
    """Return the Monte Carlo p-value (1 + extreme) / (1 + replicates) of a statistic, from one value per replicate.

    A replicate is extreme if its statistic is at least the `observed` one. So that p errs on the high side, a tie
    within `margin` counts as extreme, and so does a statistic that could not be computed (NaN).
    """
    is_less_extreme = simulated < observed - margin
    extreme = np.count_nonzero(~is_less_extreme)
    return float((1 + extreme) / (1 + simulated.size))


def chi_square_p_value(statistic: float) -> float:
    """Return the large-sample p-value of LR: the upper tail of a chi-square with one degree of freedom."""
    return float(special.chdtrc(1, statistic))


def verdict_from(test: TestResult, failures: int, shape: float, significance: float) -> Verdict:
    """Return the verdict that follows from the `test` of a constant rate and the fitted Weibull `shape`."""
    if test.p_value is None:
        return "insufficient_data"
    if test.p_value <= significance and failures >= FAILURES_TO_REJECT:
        return "increasing" if shape > 1 else "decreasing"
    if failures < FAILURES_TO_ACCEPT:
        return "insufficient_data"
    return "consistent_with_constant"
