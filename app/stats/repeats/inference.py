"""From a maximum of the likelihood to estimates and tests, for the frailty model and for Kijima's."""

import numpy as np
from scipy import special

from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT
from app.stats.estimation.fitting import Fit
from app.stats.estimation.three_parameter_likelihood import LOG_SCALE, LOG_SHAPE
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array, Estimate, TestResult, finite

# An estimate that overflows is reported as this, since JSON has no infinity.
MAX_ESTIMATE = 1e300
# A smaller likelihood ratio is zero but for rounding error.
MIN_STATISTIC = 1e-6


def reason_without_weibull(data: LifetimeData, weibull: Fit) -> str | None:
    """Return why the plain Weibull, from which both models start, is missing or rests on too few failures."""
    if data.failures < FAILURES_TO_ACCEPT:
        return f"This takes {FAILURES_TO_ACCEPT} failures."
    return weibull.reason


@np.errstate(all="ignore")
def scale_and_shape(point: Array, limits: Array, unit: float) -> tuple[Estimate, Estimate]:
    """Return the Weibull's scale and shape, from a `Peak`'s point (3,) and its confidence limits (3, 2)."""

    def estimate(parameter: int, factor: float) -> Estimate:
        value = min(float(factor * np.exp(point[parameter])), MAX_ESTIMATE)
        # A missing lower limit is minus infinity, which exp() turns into zero.
        lower, upper = (finite(factor * np.exp(limit)) or None for limit in limits[parameter])
        return Estimate(value, lower, upper)

    return estimate(LOG_SCALE, factor=unit), estimate(LOG_SHAPE, factor=1.0)


def likelihood_ratio_test(richer: float, simpler: float, on_boundary: bool = False) -> TestResult:
    """Test one parameter: 2 * (richer - simpler) log-likelihood, against a chi-square with one degree of freedom.

    If the simpler model lies `on_boundary` of that parameter's range, half of all data sets give a ratio of zero, so
    the p-value of any other ratio is halved (Self and Liang, 1987).
    """
    statistic = max(2 * (richer - simpler), 0.0)
    p_value = float(special.chdtrc(1, statistic))
    if on_boundary and statistic > MIN_STATISTIC:
        p_value /= 2
    return TestResult(method="chi_square", statistic=finite(statistic), p_value=p_value)
