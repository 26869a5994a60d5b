"""The likelihood-ratio region of a fit, which gives confidence limits for anything computed from its parameters.

The region holds all parameters with ln L >= maximum - chi_square_cutoff(confidence). The cut-off has one degree of
freedom, so the least and greatest value of any one quantity over the region are its profile-likelihood limits.
"""

import numpy as np

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fitting import Fit
from app.stats.estimation.limit_search import distance_to_cutoff
from app.stats.estimation.models.three_parameter import ThreeParameterModel
from app.stats.estimation.newton import D2_LEVEL
from app.stats.estimation.profile_likelihood import DOWN_AND_UP, Profile, confidence_limits, stretched_shape_range
from app.stats.estimation.three_parameter_likelihood import distribution_at
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array

# The number of shapes at which the boundary is found. It is odd, so that the estimate is one of them.
REGION_SLICES = 41
# The profile is followed to each shape by these shares of the way, so that every search starts near its end.
APPROACH_SHARES = (0.1, 0.3, 0.6)
# At the limits of the shape the region has no width. This much room keeps the search for the level defined.
MIN_ROOM = 1e-9
# Where the region is open, it is cut off at this distance in the level.
MAX_LEVEL_DISTANCE = 1e6


@np.errstate(all="ignore")
def confidence_region(fit: Fit, confidence: float) -> Distribution:
    """Return distributions along the boundary of the region, with their parameters as columns (points, 1)."""
    model = fit.model
    unit = fit.distribution.unit
    if fit.peak and isinstance(model, ThreeParameterModel):
        return distribution_at(model, fit.peak.region(confidence)[..., None], unit)

    locations, stretched_shapes = confidence_limits(fit, confidence)
    if model.shape_limits is None:
        # With one parameter, the boundary is its two limits.
        shapes: Array = np.full((2, 1), fit.distribution.shape)
        return Distribution(model, model.level_at(locations[:, None], shapes), shapes, unit)

    # From the best level at each shape, go down and up to the boundary.
    best_levels, shapes, profile = (np.tile(values, 2) for values in _ridge(fit, stretched_shapes))
    directions = np.repeat(DOWN_AND_UP, REGION_SLICES)
    room = np.maximum(profile - fit.log_likelihood + chi_square_cutoff(confidence), MIN_ROOM)
    max_distance = np.full(directions.size, MAX_LEVEL_DISTANCE)
    distance = distance_to_cutoff(
        lambda distance: model.log_likelihood(fit.terms, best_levels + directions * distance, shapes),
        maximum=profile,
        cutoff=room,
        first_guess=np.sqrt(2 * room / abs(fit.derivatives[D2_LEVEL])),
        max_distance=max_distance,
    )
    levels = best_levels + directions * np.minimum(distance, max_distance)
    keep = np.isfinite(profile)
    return Distribution(model, levels[keep, None], shapes[keep, None], unit)


def _ridge(fit: Fit, stretched_limits: Array) -> tuple[Array, Array, Array]:
    """Return the best level, the shape and ln L, at REGION_SLICES shapes between the shape's confidence limits."""
    model = fit.model
    centre = model.stretch(fit.distribution.shape)
    lowest, highest = stretched_shape_range(model)
    to_lower_limit, to_upper_limit = np.abs(np.clip(stretched_limits, lowest, highest) - centre)
    # From -1 to 1, and closer together at both ends, where the boundary turns.
    shares = np.sin(np.linspace(-np.pi / 2, np.pi / 2, REGION_SLICES))
    directions = np.sign(shares)
    distance = np.abs(shares) * np.where(shares < 0, to_lower_limit, to_upper_limit)

    profile = Profile(fit, holds_shape=np.ones(shares.size, dtype=bool), directions=directions)
    for share in APPROACH_SHARES:
        profile(distance * share)
    values = profile(distance)
    return profile.free, model.unstretch(centre + directions * distance), values
