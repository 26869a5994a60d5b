"""The least-squares fit of a Weibull or lognormal to quantiles: minimise sum_j (F(x_j) - p_j) ** 2.

Both families have a location and a scale in log x. With z = (log x - location) / scale:

    Weibull     F = 1 - exp(-exp(z))    the Weibull's own scale is exp(location), and its shape 1 / scale
    lognormal   F = Phi(z)              mu is the location, and sigma the scale
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from app.stats.results import Array

MAX_ITERATIONS = 300
# The fit has converged when no step changes an intercept or a slope by this much.
STEP_TOLERANCE = 1e-8
# A step that improves the fit makes the next one longer, up to a full step. One that does not makes it shorter.
LENGTHENING = 2
SHORTENING = 4


class QuantileFits(NamedTuple):
    """One value for each year. `residuals` are the minimised sums of squares."""

    locations: Array
    scales: Array
    residuals: Array


@np.errstate(all="ignore")
def fit_quantiles(quantiles: Array, probabilities: Array, is_weibull: bool) -> QuantileFits:
    """Fit each row of positive `quantiles` (years, probabilities), by Gauss-Newton on all rows at once.

    What is fitted is the line z = intercept + slope * x, with x the standardised log of a quantile. The search starts
    from the regression line on probability paper.
    """
    log_quantiles = np.log(quantiles)
    mean = log_quantiles.mean(axis=1)
    sd = log_quantiles.std(axis=1)
    x = (log_quantiles - mean[:, None]) / sd[:, None]
    design = np.stack([np.ones_like(x), x], axis=-1)

    def errors_and_densities(lines: Array) -> tuple[Array, Array]:
        """Return F - p and dF/dz, for `lines` (years, 2) of intercept and slope."""
        z = lines[:, :1] + lines[:, 1:] * x
        if is_weibull:
            return -np.expm1(-np.exp(z)) - probabilities, np.exp(z - np.exp(z))
        return special.ndtr(z) - probabilities, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)

    def sum_of_squares(lines: Array) -> Array:
        errors, _ = errors_and_densities(lines)
        return np.asarray((errors**2).sum(axis=1))

    plotted_z = np.log(-np.log1p(-probabilities)) if is_weibull else special.ndtri(probabilities)
    lines = np.column_stack([np.full(len(x), plotted_z.mean()), x @ plotted_z / plotted_z.size])
    length = np.ones((len(x), 1))
    for _ in range(MAX_ITERATIONS):
        errors, densities = errors_and_densities(lines)
        jacobian = design * densities[..., None]
        step = -length * (np.linalg.pinv(jacobian) @ errors[..., None])[..., 0]
        trial = lines + step
        has_positive_slope = trial[:, 1] > 0
        accepted = (sum_of_squares(trial) < (errors**2).sum(axis=1)) & has_positive_slope
        lines = np.where(accepted[:, None], trial, lines)
        length = np.where(accepted[:, None], np.minimum(LENGTHENING * length, 1), length / SHORTENING)
        if np.abs(step).max() < STEP_TOLERANCE:
            break
    intercepts, slopes = lines.T
    return QuantileFits(locations=mean - sd * intercepts / slopes, scales=sd / slopes, residuals=sum_of_squares(lines))
