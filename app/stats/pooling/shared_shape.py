"""Weibulls with one shape and a scale each, fitted to one pool of data sets or to many pools at once.

    H_i(t) = exp(-level_i) * (t / unit) ** shape,    so that    scale_i = unit * exp(level_i / shape)

H_i is the cumulative hazard of data set i. The log-likelihood of a pool is the sum of those of its data sets.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.cancellation import checkpoint
from app.stats.estimation.fitting import Likelihood
from app.stats.estimation.likelihood_terms import Terms, natural_unit
from app.stats.estimation.limit_search import distance_to_cutoff
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.newton import MAX_ITERATIONS, MAX_LEVEL_STEP, TINY, maximise
from app.stats.estimation.starting_values import level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array, Estimate, finite

# The search keeps the shape between these.
MIN_SHAPE = 1e-7
MAX_SHAPE = 1e5
# A fitted shape outside these has run off towards a limit.
MIN_PROPER_SHAPE = 1e-4
MAX_PROPER_SHAPE = MAX_SHAPE / 2
# At a true maximum, multiplying the shape by either factor lowers the log-likelihood by at least MIN_FALL.
PROBE_FACTORS = (0.6, 1.6)
MIN_FALL = 1e-7

# The fit to the observed data has converged when a step promises less than half of this in log-likelihood.
FIT_TOLERANCE = 1e-10
# One step raises the shape by at most this many times (1 + shape).
MAX_SHAPE_GROWTH = 4
# One step goes at most this share of the way to a limit of the shape.
MAX_SHARE_TO_LIMIT = 0.9
# A search whose step has been halved to this share of Newton's is stuck.
MIN_STEP_LENGTH = 1e-9
# A relative fall in log-likelihood that is no more than rounding error.
ROUNDING_ERROR = 1e-14

# The number of shapes at which the confidence region is cut to find the limits of the scales.
SHAPE_SLICES = 15
# At the shape's own limits a slice is a single point. This much spare log-likelihood keeps the search defined there.
MIN_SPARE_LOG_LIKELIHOOD = 1e-9
# A limit of a level that lies further from its estimate counts as infinite.
MAX_LEVEL_DISTANCE = 1e3
# An answer cannot hold infinity.
MAX_SCALE = 1e300


def stack_into_batch(sets: Sequence[LifetimeData]) -> LifetimeData:
    """Join data sets or batches into one batch, whose data sets are numbered in the order given."""
    replicates = []
    size = 0
    for data in sets:
        own_numbers = np.zeros(data.count.size, dtype=np.intp) if data.replicate is None else data.replicate
        replicates.append(np.intp(size) + own_numbers)
        size += data.size
    return LifetimeData(
        lower=np.concatenate([data.lower for data in sets]),
        upper=np.concatenate([data.upper for data in sets]),
        entry=np.concatenate([data.entry for data in sets]),
        count=np.concatenate([data.count for data in sets]),
        replicate=np.concatenate(replicates),
        size=int(size),
    )


class PoolFits(NamedTuple):
    """The shared shape and the maximised log-likelihood of each pool."""

    shapes: Array
    log_likelihoods: Array


class LevelFits(NamedTuple):
    """The best level of each data set at a given shape, and its log-likelihood there."""

    levels: Array
    log_likelihoods: Array


class _NewtonStep(NamedTuple):
    """A step for every pool. A level moves by level_step + level_per_shape * (its pool's shape_step)."""

    # By data set.
    level_step: Array
    level_per_shape: Array
    # By pool: the log-likelihood before the step, and twice the rise that the step promises.
    shape_step: Array
    log_likelihood: Array
    gain: Array

    def select(self, sets: Array, pools: Array) -> "_NewtonStep":
        return _NewtonStep(
            level_step=self.level_step[sets],
            level_per_shape=self.level_per_shape[sets],
            shape_step=self.shape_step[pools],
            log_likelihood=self.log_likelihood[pools],
            gain=self.gain[pools],
        )


def _newton_step(derivatives: Array, pool_of_set: Array, shape: Array) -> _NewtonStep:
    """Return Newton's step from the Weibull's `derivatives` (6, data sets), at each pool's `shape`.

    The levels interact only through the shape, so they can be eliminated one by one (the Schur complement), and a step
    costs no more than for separate fits. With g the gradient, h the Hessian, l a level and s the shape:

        shape step = sum(g_s + r * g_l) / |sum(h_ss + r * h_ls)|,    r = h_ls / |h_ll|
        level step = g_l / |h_ll| + r * shape step
    """

    def pool_totals(by_set: Array) -> Array:
        return np.bincount(pool_of_set, by_set, shape.size).astype(float, copy=False)

    log_likelihood, level_gradient, shape_gradient, level_hessian, cross_hessian, shape_hessian = derivatives
    level_curvature = np.maximum(np.abs(level_hessian), TINY)
    level_step = np.clip(level_gradient / level_curvature, -MAX_LEVEL_STEP, MAX_LEVEL_STEP)
    level_per_shape = cross_hessian / level_curvature

    profile_gradient = pool_totals(shape_gradient + level_per_shape * level_gradient)
    profile_hessian = pool_totals(shape_hessian + level_per_shape * cross_hessian)
    min_step = MAX_SHARE_TO_LIMIT * (MIN_SHAPE - shape)
    max_step = np.minimum(MAX_SHAPE_GROWTH * (1 + shape), MAX_SHARE_TO_LIMIT * (MAX_SHAPE - shape))
    shape_step = np.clip(profile_gradient / (np.abs(profile_hessian) + TINY), min_step, max_step)
    return _NewtonStep(
        level_step=level_step,
        level_per_shape=level_per_shape,
        shape_step=shape_step,
        log_likelihood=pool_totals(log_likelihood),
        gain=pool_totals(level_gradient * level_step) + profile_gradient * shape_step,
    )


@np.errstate(all="ignore")
def fit_shared_shapes(terms: Terms, pool_of_set: Array, level: Array, shape: Array, tolerance: float) -> PoolFits:
    """Fit one shape to each pool of data sets, by Newton's method with step halving on all pools at once.

    `pool_of_set` has the number of the pool of each data set in `terms`. The search starts from a `level` for each
    data set and a `shape` for each pool, and ends when a step promises less than `tolerance` / 2 in log-likelihood.
    """
    fits = PoolFits(shapes=shape.copy(), log_likelihoods=np.zeros(shape.size))
    # The pools that are still searched, and the share of Newton's step that each tries next.
    pools = np.arange(shape.size)
    length = np.ones(shape.size)
    derivatives = WEIBULL.derivatives(terms, np.array([level, shape[pool_of_set]]), None)
    for iteration in range(MAX_ITERATIONS + 1):
        checkpoint()
        step = _newton_step(derivatives, pool_of_set, shape)
        # The last step is too small to need checking, so it goes straight into the result.
        converged = np.where(step.gain < tolerance, 1.0, 0.0)
        fits.shapes[pools] = shape + converged * step.shape_step
        fits.log_likelihoods[pools] = step.log_likelihood + converged * step.gain / 2

        active = (step.gain >= tolerance) & (length > MIN_STEP_LENGTH) & (iteration < MAX_ITERATIONS)
        if not active.any():
            break
        # Dropping finished pools copies every array, so wait until half of them are finished.
        if 2 * active.sum() <= pools.size:
            active_sets = active[pool_of_set]
            new_pool_numbers = np.cumsum(active) - 1
            pool_of_set = new_pool_numbers[pool_of_set[active_sets]]
            terms = terms.select(active_sets)
            derivatives = derivatives[:, active_sets]
            level = level[active_sets]
            step = step.select(active_sets, active)
            pools = pools[active]
            shape = shape[active]
            length = length[active]

        full_level_step = step.level_step + step.level_per_shape * step.shape_step[pool_of_set]
        trial_level = level + length[pool_of_set] * full_level_step
        trial_shape = shape + length * step.shape_step
        trial = WEIBULL.derivatives(terms, np.array([trial_level, trial_shape[pool_of_set]]), None)
        accepted = _is_no_worse(trial, pool_of_set, step.log_likelihood)
        level = np.where(accepted[pool_of_set], trial_level, level)
        derivatives = np.where(accepted[pool_of_set], trial, derivatives)
        shape = np.where(accepted, trial_shape, shape)
        length = np.where(accepted, 1.0, length / 2)
    return fits


def _is_no_worse(derivatives: Array, pool_of_set: Array, log_likelihood: Array) -> Array:
    """Return for each pool whether the `derivatives` at a trial point are finite and reach its `log_likelihood`."""
    log_likelihood_by_set = derivatives[0]
    reached = np.bincount(pool_of_set, log_likelihood_by_set, log_likelihood.size)
    is_finite = np.isfinite(np.bincount(pool_of_set, derivatives.sum(axis=0), log_likelihood.size))
    return np.asarray((reached >= log_likelihood - ROUNDING_ERROR * np.abs(log_likelihood)) & is_finite)


@dataclass(frozen=True)
class SharedBounds:
    """The shared shape and the scale of each data set, with their confidence limits."""

    shape: Estimate
    scales: list[Estimate]


class SharedShape:
    """The maximum-likelihood `shape` and its `log_likelihood`, for one pool of data sets that each have a failure."""

    def __init__(self, sets: Sequence[LifetimeData]) -> None:
        self.data = stack_into_batch(sets)
        self.unit = natural_unit(self.data)
        self.terms = Terms.of(self.data, self.unit)
        # With delayed entry the likelihood can have more than one maximum.
        start_shapes = WEIBULL.start_shapes if self.data.truncated else WEIBULL.start_shapes[:1]
        start = max(start_shapes, key=lambda shape: np.nan_to_num(self.profile_log_likelihood(shape), nan=-np.inf))
        one_pool = np.zeros(len(sets), dtype=np.intp)
        fits = fit_shared_shapes(self.terms, one_pool, self.fit_levels(start).levels, np.array([start]), FIT_TOLERANCE)
        self.shape = float(fits.shapes[0])
        self.log_likelihood = float(fits.log_likelihoods[0])

    def fit_levels(self, shape: float) -> LevelFits:
        """Return the best level of each data set at this shape, and its log-likelihood."""
        levels = level_at_shape(self.data, self.unit, shape)
        start = np.array([levels, np.full(levels.size, shape)])
        maximum = maximise(Likelihood(WEIBULL, self.terms), start, None, FIT_TOLERANCE)
        best_levels, _ = maximum.point
        return LevelFits(best_levels, maximum.value)

    def profile_log_likelihood(self, shape: float) -> float:
        """Return the pool's log-likelihood at this shape, maximised over the levels."""
        return float(self.fit_levels(shape).log_likelihoods.sum())

    @property
    def is_proper(self) -> bool:
        """Whether the fit is a true maximum: the shape is inside its limits, and the likelihood falls on both sides."""
        if not MIN_PROPER_SHAPE < self.shape < MAX_PROPER_SHAPE:
            return False
        return all(
            self.profile_log_likelihood(self.shape * factor) < self.log_likelihood - MIN_FALL
            for factor in PROBE_FACTORS
        )

    @np.errstate(all="ignore")
    def bounds(self, confidence: float) -> SharedBounds:
        """Return the shape and the scales with their profile-likelihood confidence limits.

        The confidence region holds the parameters whose log-likelihood is within the chi-square cut-off of the
        maximum. The limits of a parameter are its lowest and highest value in that region.
        """
        maximum = np.asarray(self.log_likelihood)
        cutoff = chi_square_cutoff(confidence)
        sides = np.array([-1.0, 1.0])

        def profile(distances: Array) -> Array:
            return np.array([self.profile_log_likelihood(shape) for shape in self.shape * np.exp(sides * distances)])

        # Distances are in the log of the shape, whose standard error is roughly 1 / sqrt(failures).
        first_distance = np.full(2, min(np.sqrt(2 * cutoff / self.data.failures), 1))
        max_distance = np.abs(np.log(np.array([MIN_SHAPE, MAX_SHAPE]) / self.shape))
        distances = distance_to_cutoff(profile, maximum, cutoff, first_distance, max_distance)
        lower, upper = np.where(np.isfinite(distances), self.shape * np.exp(sides * distances), np.nan)
        return SharedBounds(
            shape=Estimate(self.shape, finite(lower), finite(upper)),
            scales=self._scale_estimates(np.minimum(distances, max_distance), float(maximum - cutoff)),
        )

    def _scale_estimates(self, log_shape_distances: Array, min_log_likelihood: float) -> list[Estimate]:
        """Return each scale with its limits: its extremes over slices of the confidence region, each at one shape.

        The region reaches `log_shape_distances` below and above the log of the fitted shape.
        """
        below, above = log_shape_distances
        # The sine puts the slices closer together near the ends, where the region narrows fastest.
        positions = np.sin(np.linspace(-np.pi / 2, np.pi / 2, SHAPE_SLICES))
        shapes = self.shape * np.exp(positions * np.where(positions > 0, above, below))
        log_limits = np.concatenate([self._log_scale_limits(shape, min_log_likelihood) for shape in shapes])
        log_scales = self.fit_levels(self.shape).levels / self.shape
        scales = self.unit * np.exp([log_scales, np.nanmin(log_limits, axis=0), np.nanmax(log_limits, axis=0)])
        return [
            Estimate(min(scale, MAX_SCALE), finite(lower) or None, finite(upper))
            for scale, lower, upper in scales.T.tolist()
        ]

    def _log_scale_limits(self, shape: float, min_log_likelihood: float) -> Array:
        """Return the lowest and highest log(scale / unit) of each data set at this shape, as (2, data sets).

        At a limit, with the other data sets at their best, the pool's log-likelihood is down to `min_log_likelihood`.
        """
        levels, log_likelihoods = self.fit_levels(shape)
        shapes = np.full(levels.size, shape)
        spare = np.full(levels.size, max(log_likelihoods.sum() - min_log_likelihood, MIN_SPARE_LOG_LIKELIHOOD))
        # The standard error of a level is roughly 1 / sqrt(failures).
        failures = self.data.totals(self.data.count * self.data.failed)
        first_distance = np.sqrt(2 * spare / failures)
        # A NaN in `spare` carries over.
        max_distance = MAX_LEVEL_DISTANCE + 0 * spare

        def limit(side: int) -> Array:
            def log_likelihood_at(distances: Array) -> Array:
                return WEIBULL.log_likelihood(self.terms, levels + side * distances, shapes)

            distances = distance_to_cutoff(log_likelihood_at, log_likelihoods, spare, first_distance, max_distance)
            return np.asarray((levels + side * distances) / shape)

        return np.array([limit(-1), limit(1)])
