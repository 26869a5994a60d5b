"""From a maximum of the likelihood to estimates and tests."""

import numpy as np
from scipy import special

from app.stats.results import Array, Estimate, TestResult, finite


@np.errstate(all="ignore")
def weibull_estimates(point: Array, edges: Array, unit: float) -> tuple[Estimate, Estimate]:
    """Scale and shape."""
    scale, shape = (
        Estimate(min(float(factor * np.exp(value)), 1e300), *(finite(factor * np.exp(end)) or None for end in ends))
        for factor, value, ends in zip((unit, 1.0), point, edges, strict=False)
    )
    return scale, shape


def likelihood_ratio_test(richer: float, simpler: float, on_boundary: bool = False) -> TestResult:
    """Of one parameter. At the end of its range, half of all data sets give a ratio of zero (Self and Liang, 1987)."""
    statistic = max(2 * (richer - simpler), 0.0)
    p = float(special.chdtrc(1, statistic))
    return TestResult("chi_square", finite(statistic), p / 2 if on_boundary and statistic > 1e-6 else p)
