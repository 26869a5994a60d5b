"""The Weibull proportional-hazards model: its likelihood, its maximum and its profile.

    H(t | x) = exp(x'b) * (t / unit) ** shape

H is the cumulative hazard at age t, x a row of the design matrix, which starts with a 1, and b the coefficients.
Each row is thus a Weibull with level -x'b, and the derivatives in b follow from the Weibull's by the chain rule.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.cancellation import checkpoint
from app.stats.estimation.likelihood_terms import Terms, natural_unit
from app.stats.estimation.limit_search import distance_to_cutoff
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.starting_values import level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array

MAX_STEPS = 200
# No parameter moves further in one step. The limit is multiplied by a shape above 1, as coefficients grow with it.
MAX_STEP_LENGTH = 4.0
# One step takes at most this share off the shape, which keeps it positive.
MAX_SHAPE_DECREASE = 0.9
MAX_HALVINGS = 40
# The search has converged when a step promises less than half of this in log-likelihood.
GAIN_TOLERANCE = 1e-10
# A relative fall in log-likelihood that is no more than rounding error.
ROUNDING_ERROR = 1e-14

# These floors keep a singular information matrix from causing a division by zero.
MIN_DIAGONAL = 1e-200
MIN_STEP_EIGENVALUE = 1e-12
MIN_COVARIANCE_EIGENVALUE = 1e-14

# A confidence limit further from zero counts as infinite. For a number, this is per standard deviation.
MAX_COEFFICIENT = 30.0
# The same for the shape, as the distance of its log from that of the estimate.
MAX_LOG_SHAPE_DISTANCE = 9.0
# The search for a limit goes at least this far, also from an estimate beyond MAX_COEFFICIENT.
MIN_SEARCH_DISTANCE = 1e-3
MAX_FIRST_DISTANCE = 2.0


@dataclass(frozen=True)
class Solution:
    """A maximum of the likelihood.

    `point` has the coefficients and then the shape, `value` is the log-likelihood there, and `information` is the
    observed information matrix: minus the Hessian.
    """

    point: Array
    value: float
    information: Array

    @property
    def coefficients(self) -> Array:
        """The intercept, and then one coefficient for each further column of the design."""
        return self.point[:-1]

    @property
    def shape(self) -> np.float64:
        return np.float64(self.point[-1])


class _Derivatives(NamedTuple):
    log_likelihood: float
    gradient: Array
    information: Array

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.log_likelihood + self.information.sum()))


class ProportionalHazards:
    """The model fitted to `data`, each row of which goes with a row of `design` (rows, coefficients).

    `best` is the maximum-likelihood solution, and `free` marks the parameters that are fitted. Without `fits_shape`
    the shape stays at 1, which is the exponential model.
    """

    def __init__(self, data: LifetimeData, design: Array, fits_shape: bool) -> None:
        self.data = data
        self.design = design
        self.unit = natural_unit(data)
        # Each row has a level of its own, so each is one data set of a batch.
        rows = data.count.size
        row_by_row = LifetimeData(
            lower=data.lower, upper=data.upper, entry=data.entry, count=data.count, replicate=np.arange(rows), size=rows
        )
        self.terms = Terms.of(row_by_row, self.unit)
        self.shape_index = design.shape[1]
        self.free = np.append(np.ones(design.shape[1], dtype=bool), fits_shape)
        # With delayed entry the likelihood can have more than one maximum.
        start_shapes = WEIBULL.start_shapes if fits_shape and data.truncated else (1.0,)
        solutions = [self.solve(self._point_without_effects(shape)) for shape in start_shapes]
        self.best = max(solutions, key=lambda solution: solution.value)

    def _point_without_effects(self, shape: float) -> Array:
        """Return the point with this shape at which no covariate matters and the observed failures are expected."""
        point = np.zeros(self.free.size)
        point[0] = -level_at_shape(self.data, self.unit, shape)[0]
        point[self.shape_index] = shape
        return point

    def _derivatives(self, point: Array) -> _Derivatives:
        design = self.design
        levels = -design @ point[: self.shape_index]
        shapes = np.full(len(design), point[self.shape_index])
        by_row = WEIBULL.derivatives(self.terms, np.array([levels, shapes]), None)
        log_likelihood, level_gradient, shape_gradient, level_hessian, cross_hessian, shape_hessian = by_row

        gradient = np.append(-level_gradient @ design, shape_gradient.sum())
        information = np.empty((point.size, point.size))
        information[:-1, :-1] = (design.T * -level_hessian) @ design
        information[-1, :-1] = information[:-1, -1] = cross_hessian @ design
        information[-1, -1] = -shape_hessian.sum()
        return _Derivatives(float(log_likelihood.sum()), gradient, information)

    @np.errstate(all="ignore")
    def solve(self, start: Array, held: Array | list[int] | None = None) -> Solution:
        """Maximise the likelihood from `start` by Newton's method with step halving.

        The parameters whose indexes are in `held` keep their values. Where no maximum exists, a coefficient drifts off
        while the log-likelihood approaches its supremum.
        """
        free = self.free.copy()
        if held is not None:
            free[held] = False
        point = start
        current = self._derivatives(point)
        if not current.is_finite:
            return Solution(start, -np.inf, current.information)
        for _ in range(MAX_STEPS):
            checkpoint()
            step = _newton_step(current, free)
            if current.gradient @ step < GAIN_TOLERANCE:
                break
            reached = self._line_search(point, self._shortened(step, point), current.log_likelihood)
            if reached is None:
                break
            point, current = reached
        return Solution(point, current.log_likelihood, current.information)

    def _shortened(self, step: Array, point: Array) -> Array:
        shape = float(point[self.shape_index])
        times_too_long = np.abs(step).max() / (MAX_STEP_LENGTH * max(shape, 1.0))
        times_too_far_down = -step[self.shape_index] / (MAX_SHAPE_DECREASE * shape)
        return np.asarray(step / max(times_too_long, times_too_far_down, 1.0))

    def _line_search(self, point: Array, step: Array, log_likelihood: float) -> tuple[Array, _Derivatives] | None:
        """Halve the step until the log-likelihood does not fall. Return the point reached, or None on failure."""
        lowest_accepted = log_likelihood - ROUNDING_ERROR * abs(log_likelihood)
        for length in 0.5 ** np.arange(MAX_HALVINGS):
            trial_point = point + length * step
            trial = self._derivatives(trial_point)
            if trial.log_likelihood >= lowest_accepted and trial.is_finite:
                return trial_point, trial
        return None

    def covariance(self) -> Array:
        """Return the inverse of the observed information, with zeros for a shape that is not fitted."""
        free = np.ix_(self.free, self.free)
        eigenvalues, eigenvectors = np.linalg.eigh(self.best.information[free])
        covariance = np.zeros_like(self.best.information)
        covariance[free] = (eigenvectors / np.maximum(np.abs(eigenvalues), MIN_COVARIANCE_EIGENVALUE)) @ eigenvectors.T
        return covariance

    def fit_without(self, columns: list[int]) -> Solution:
        """Return the maximum with the coefficients of these columns of the design held at zero."""
        return self.solve(self._point_without_effects(self.best.shape), columns)

    @np.errstate(all="ignore")
    def profile_bounds(self, index: int, confidence: float) -> Array:
        """Return the lower and upper profile-likelihood limits of a coefficient, or of the log of the shape.

        At a limit the log-likelihood, maximised over the other parameters, lies the chi-square cut-off below its
        maximum. A limit is infinite where it never falls that far.
        """
        cutoff = chi_square_cutoff(confidence)
        sides = np.array([-1.0, 1.0])
        is_shape = index == self.shape_index
        centre = self.best.point[index]
        standard_error = np.sqrt(self.covariance()[index, index])
        if is_shape:
            standard_error = standard_error / centre
            centre = np.log(centre)
            max_distance = np.full(2, MAX_LOG_SHAPE_DISTANCE)
        else:
            max_distance = np.maximum(MAX_COEFFICIENT - sides * centre, MIN_SEARCH_DISTANCE)
        # Each search starts from the last solution on its side that was not far below the maximum.
        starts = [self.best.point, self.best.point]

        def profile(distances: Array) -> Array:
            log_likelihoods = []
            for side, position in enumerate(centre + sides * distances):
                solution = self._solve_holding(index, np.exp(position) if is_shape else position, starts[side])
                if solution.value > self.best.value - 2 * cutoff:
                    starts[side] = solution.point
                log_likelihoods.append(solution.value)
            return np.array(log_likelihoods)

        # The first guess is the limit of the normal approximation.
        first_distance = np.full(2, min(np.sqrt(2 * cutoff) * standard_error, MAX_FIRST_DISTANCE))
        distances = distance_to_cutoff(profile, np.asarray(self.best.value), cutoff, first_distance, max_distance)
        return np.asarray(centre + sides * distances)

    def _solve_holding(self, index: int, held_value: float, near: Array) -> Solution:
        start = near.copy()
        if index == self.shape_index:
            # The intercept is -shape * log(scale / unit), so this keeps the scale where it is.
            start[0] *= held_value / start[index]
        start[index] = held_value
        return self.solve(start, [index])

    def expected_failures(self, solution: Solution) -> Array:
        """Return the failures that each row leads one to expect under `solution`: count * (H(age) - H(entry))."""
        data = self.data
        baseline = (data.ages() / self.unit) ** solution.shape - (data.entry / self.unit) ** solution.shape
        return np.asarray(data.count * np.exp(self.design @ solution.coefficients) * baseline)


def _newton_step(derivatives: _Derivatives, free: Array) -> Array:
    """Return information^-1 @ gradient in the `free` parameters, and zero in the others.

    The matrix is scaled to a unit diagonal for accuracy. Taking its eigenvalues without their sign makes the step go
    uphill also where the likelihood is not concave.
    """
    information = derivatives.information
    scale = 1 / np.sqrt(np.abs(np.diagonal(information)[free]) + MIN_DIAGONAL)
    eigenvalues, eigenvectors = np.linalg.eigh(information[np.ix_(free, free)] * scale * scale[:, None])
    rotated_gradient = eigenvectors.T @ (scale * derivatives.gradient[free])
    rotated_step = rotated_gradient / np.maximum(np.abs(eigenvalues), MIN_STEP_EIGENVALUE)
    step = np.zeros(free.size)
    step[free] = scale * (eigenvectors @ rotated_step)
    return step
