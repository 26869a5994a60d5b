"""The cut-off that turns a likelihood into confidence limits, for lifetimes and for extreme values alike."""

import numpy as np
from scipy import special

from app.stats.results import Array


def chi_square_cutoff(confidence: float) -> Array:
    """Return how far the log-likelihood lies below its maximum at a confidence limit: 1.92 for 95%.

    This is half the `confidence` quantile of the chi-square distribution with one degree of freedom (Wilks, 1938).
    """
    return np.asarray(special.chdtri(1, 1 - confidence) / 2)
