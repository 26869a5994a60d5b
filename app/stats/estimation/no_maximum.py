"""The reasons why a likelihood may have no maximum. A search always ends somewhere, but that need not be a fit."""

import numpy as np

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.models import Model
from app.stats.estimation.newton import D2_LEVEL, D2_MIXED, TIGHT_TOLERANCE, TINY, Objective, maximise
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

NO_FAILURES = "There are no failures, so nothing shows how the rate changes."

# A shape this close to its lower limit, or above half its upper limit, was on its way there.
LOWER_LIMIT_MARGIN = 1e-4
# At a true maximum, the profile log-likelihood is at least MIN_FALL lower at these offsets of the stretched shape.
PROBE_OFFSETS = np.array([-0.5, 0.5])
MIN_FALL = 1e-7


def reason_from_data(model: Model, data: LifetimeData) -> str | None:
    """Return why data with at least one failure cannot have a maximum, if their pattern alone shows it."""
    if not (data.lower > data.entry).any():
        return "Every unit had failed when it was first looked at, so any high enough rate fits."
    first_failure = data.upper.min()
    is_outlived = data.lower.max() > first_failure
    if model.shape_limits is None or is_outlived:
        return None
    # No unit is known to have outlived the first failure, so a survival curve that is one step there fits all rows.
    lower = data.lower[data.failed]
    upper = data.upper[data.failed]
    if (lower == upper).any():
        return "No lifetime is known to be longer than the first failure, so ever steeper wear-out fits better."
    if (lower == data.entry[data.failed]).all() and (upper == first_failure).all():
        return "All that is known is the state at one inspection, which any shape can match."
    return "All failures may have come at one and the same age, so ever steeper wear-out fits at least as well."


def reason_from_search(
    likelihood: Objective, end: Distribution, value: float, derivatives: Array, *, converged: bool, is_concave: bool
) -> str | None:
    """Return why the point at which a search ended is no maximum, or None if it is one.

    `value` and `derivatives` (6,) are those of the `likelihood` at that `end`.
    """
    model = end.model
    if not np.isfinite(value):
        return "The ages are too far apart for this model to be computed."
    if model.shape_limits is None:
        return None if converged else "The search for the rate did not settle."

    location_name, shape_name = model.parameters
    min_shape, max_shape = model.shape_limits
    is_maximum = converged and min_shape + LOWER_LIMIT_MARGIN < float(end.shape) < max_shape / 2
    if is_maximum and not is_concave:
        is_maximum = _falls_on_both_sides(likelihood, end, value, derivatives)
    if not is_maximum:
        return f"The likelihood keeps rising as `{shape_name}` goes to an extreme, so it has no maximum."

    reported = float(end.parameters()[location_name])
    # A zero is an underflow of exp() only if the location is far out: the lognormal's `mu` may really be zero.
    has_underflowed = reported == 0 and abs(model.location(end.level, end.shape)) > 1
    if not np.isfinite(reported) or has_underflowed:
        return f"The best `{location_name}` is beyond what a number can hold."
    return None


def _falls_on_both_sides(likelihood: Objective, end: Distribution, value: float, derivatives: Array) -> bool:
    """Tell a maximum from a plateau or a slowly rising ridge, on which a search also comes to rest."""
    shapes = end.model.unstretch(end.model.stretch(end.shape) + PROBE_OFFSETS)
    ridge_slope = derivatives[D2_MIXED] / max(abs(derivatives[D2_LEVEL]), TINY)
    levels = end.level + ridge_slope * (shapes - end.shape)
    profile = maximise(likelihood, np.array([levels, shapes]), limits=None, tolerance=TIGHT_TOLERANCE)
    return not (profile.value > value - MIN_FALL).any()
