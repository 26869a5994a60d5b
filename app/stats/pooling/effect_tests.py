"""Whether covariates matter: the likelihood-ratio test of a regression, with a safeguard for few failures."""

import numpy as np
from scipy import special

from app.stats.bootstrap.constant_rate import p_value
from app.stats.pooling.hazards import ProportionalHazards
from app.stats.results import Array, TestResult, finite

# The chi-square alone is trusted from this many failures, times the square root of the number of tested effects.
MIN_FAILURES_FOR_CHI_SQUARE = 50
REDRAWS = 3999
# A redrawn statistic within this share of the observed one ties with it.
RELATIVE_TIE_MARGIN = 1e-9
# Keeps a direction without variance from causing a division by zero.
MIN_VARIANCE = 1e-12
# Uniform draws are scaled by this, as rounding can leave the sum of the shares just short of 1.
JUST_BELOW_ONE = 1 - 1e-12


@np.errstate(all="ignore")
def likelihood_ratio_test(hazards: ProportionalHazards, tested: list[int], seed: int) -> TestResult:
    """Test whether the `tested` columns of the design matter, by LR = 2 * (log-likelihood with - without them).

    Its chi-square approximation rejects too often with few failures. The failures are then also redrawn, and the
    larger p-value counts.
    """
    null = hazards.fit_without(tested)
    statistic = max(2 * (hazards.best.value - null.value), 0.0)
    chi_square_p = float(special.chdtrc(len(tested), statistic))
    by_chi_square = TestResult(method="chi_square", statistic=finite(statistic), p_value=finite(chi_square_p))

    expected = np.nan_to_num(hazards.expected_failures(null), posinf=0.0)
    if hazards.data.failures >= MIN_FAILURES_FOR_CHI_SQUARE * len(tested) ** 0.5 or not expected.sum():
        return by_chi_square
    redrawn_p = _redrawn_p_value(hazards, tested, expected / expected.sum(), seed)
    # At its smallest possible value the redrawn p-value is only an upper bound, which does not overrule a smaller one.
    if redrawn_p <= max(chi_square_p, 1 / (1 + REDRAWS)):
        return by_chi_square
    return TestResult(method="simulated", statistic=finite(statistic), p_value=redrawn_p, replicates=REDRAWS)


def _redrawn_p_value(hazards: ProportionalHazards, tested: list[int], shares: Array, seed: int) -> float:
    """Return the Monte Carlo p-value of a score statistic, given the number of failures.

    Under the null hypothesis a failure falls in a row with that row's share of the expected failures (`shares`).
    The statistic is |sum of z over the failures| ** 2, with z from `_standardised_residuals`.
    """
    data = hazards.data
    residuals = _standardised_residuals(hazards.design, tested, shares)
    failures_by_row = data.count * data.failed
    observed = float(((failures_by_row @ residuals) ** 2).sum())

    uniforms = np.random.default_rng(seed).random((REDRAWS, data.failures))
    failed_rows = np.searchsorted(np.cumsum(shares), uniforms * JUST_BELOW_ONE)
    redrawn = sum(residual[failed_rows].sum(axis=1) ** 2 for residual in residuals.T)
    return p_value(observed, np.asarray(redrawn), RELATIVE_TIE_MARGIN * observed)


def _standardised_residuals(design: Array, tested: list[int], shares: Array) -> Array:
    """Return what the other columns do not explain of the `tested` ones, as (rows, tested).

    Weighted by `shares`, the columns of the result have mean 0 and variance 1, and are uncorrelated.
    """
    other_columns = np.delete(design, tested, axis=1)
    tested_columns = design[:, tested]
    root_weights = np.sqrt(shares)[:, None]
    coefficients, *_ = np.linalg.lstsq(root_weights * other_columns, root_weights * tested_columns, rcond=None)
    residuals = tested_columns - other_columns @ coefficients
    variances, directions = np.linalg.eigh((residuals.T * shares) @ residuals)
    return np.asarray(residuals @ directions / np.sqrt(np.maximum(variances, MIN_VARIANCE)))
