"""Finds where a profile log-likelihood has fallen to a cut-off below its maximum: a confidence limit."""

from collections.abc import Callable

import numpy as np

from app.cancellation import checkpoint
from app.stats.results import Array

# How far out a limit of a location, such as ln(scale), is looked for. exp() overflows a little beyond it.
MAX_LOCATION = 700.0

MAX_ITERATIONS = 80
# After this many iterations every other step is a bisection, so that the bracket is sure to shrink.
PURE_SECANT_ITERATIONS = 10
# Until the limit is bracketed, the distance grows by at most this factor per step.
MAX_GROWTH = 4
# The search ends when the residual is this small, or the bracket is this narrow relative to the distance.
RESIDUAL_TOLERANCE = 1e-5
BRACKET_TOLERANCE = 1e-10


def distance_to_cutoff(
    profile: Callable[[Array], Array], maximum: Array, cutoff: Array, first_guess: Array, max_distance: Array
) -> Array:
    """Solve profile(distance) = maximum - cutoff for m problems at once. `profile` maps (m,) to (m,).

    The distance is infinite where the profile is still above that at `max_distance`, or the search does not settle.

    This is the secant method, kept inside a bracket, on residual = sqrt(maximum - profile) - sqrt(cutoff). Near its
    maximum a log-likelihood is a parabola, so this residual is nearly a straight line.
    """
    size = first_guess.size
    target = np.sqrt(cutoff)
    # The bracket: the largest distance known to be inside the confidence interval, and the smallest outside it.
    inside: Array = np.zeros(size)
    outside: Array = np.full(size, np.inf)
    previous: Array = np.zeros(size)
    previous_residual = np.zeros(size) - target
    distance = np.minimum(first_guess, max_distance)
    # NaN while a problem is unsolved.
    answer: Array = np.full(size, np.nan)
    for iteration in range(MAX_ITERATIONS):
        checkpoint()
        # Where the profile cannot be computed, the point counts as outside.
        fall = np.nan_to_num(maximum - profile(distance), nan=np.inf)
        residual = np.sqrt(np.maximum(fall, 0.0)) - target
        inside = np.where(residual < 0, distance, inside)
        outside = np.where(residual < 0, outside, distance)

        secant = distance - residual * (distance - previous) / (residual - previous_residual)
        may_use_secant = iteration < PURE_SECANT_ITERATIONS or iteration % 2 == 0
        use_secant = (secant > inside) & (secant < outside) & may_use_secant

        is_found = (np.abs(residual) < RESIDUAL_TOLERANCE) | (outside - inside < BRACKET_TOLERANCE * inside)
        if_found = np.where(use_secant, secant, distance)
        if_not_found = np.where(inside >= max_distance, np.inf, np.nan)
        answer = np.where(np.isnan(answer), np.where(is_found, if_found, if_not_found), answer)
        is_unsolved = np.isnan(answer)
        if not is_unsolved.any():
            break

        proposal = np.where(use_secant, secant, (inside + outside) / 2)
        proposal = np.where(np.isinf(outside), np.minimum(proposal, MAX_GROWTH * distance), proposal)
        previous = distance
        previous_residual = residual
        distance = np.where(is_unsolved, np.minimum(proposal, max_distance), distance)
    return np.where(np.isnan(answer), np.inf, answer)
