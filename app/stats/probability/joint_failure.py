"""The probability that any, or all, of several correlated normal margins fail, by importance sampling."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from app.cancellation import checkpoint
from app.stats.probability.sampling import Sampling, Tally, choices_and_normals
from app.stats.results import Array

SERIES_BATCH_SIZE = 128
PARALLEL_BATCH_SIZE = 1024
# Limits the time of one analysis. Work is draws times (components + common factors + an overhead per draw).
MAX_WORK = 400_000_000
SERIES_OVERHEAD = 100
PARALLEL_OVERHEAD = 20
# A common factor with a smaller standard deviation is rounding error.
MIN_FACTOR_SD = 1e-7

# The main direction need not be exact: any direction gives an unbiased estimate.
POWER_ITERATIONS = 20

# A tenth of the draws for a parallel system keeps the full spread, so that no weight is without bound.
FITTED_SHARE = 0.9
WIDE_SHARE = 0.1
REFIT_ROUNDS = 4
BATCHES_PER_REFIT = 4
# A covariance is only estimated from at least this many effective draws per factor.
MIN_EFFECTIVE_DRAWS_PER_FACTOR = 10
# Sampling too widely costs little, and too narrowly a lot.
COVARIANCE_INFLATION = 1.3

# A component without an independent part makes the integrand a step. For Laplace's approximation it is first blurred
# by this standard deviation, and then in each round by less.
FIRST_BLUR = 0.5
MIN_BLUR = 1e-3
BLUR_ROUNDS = 4
# The blur as a share of the distance over which the integrand changes by a factor e.
RELATIVE_BLUR = 0.5

# Guards against division by zero, and against a singular covariance.
MIN_SLOPE = 1e-12
MIN_HAZARD = 1e-9
MIN_OWN_SD = 1e-100
COVARIANCE_JITTER = 1e-12


@dataclass(frozen=True)
class Margins:
    """A factor model: component i fails if U_i = `loadings[i]` @ z + `own[i]` * e_i is above `betas[i]`.

    The common factors z and each component's own e_i are independent standard normals. `loadings` has shape
    (components, factors), the largest factor first. `correlations` is the matrix of the correlations between the U_i.
    """

    betas: Array
    loadings: Array
    own: Array
    correlations: Array

    @classmethod
    def from_alphas(cls, betas: Array, alphas: Array, variable_correlations: Array) -> "Margins":
        """`alphas` has shape (components, variables). Each variable has one correlation between any two components."""
        correlations = np.clip((alphas * variable_correlations) @ alphas.T, -1, 1)
        np.fill_diagonal(correlations, 1.0)
        if variable_correlations.min() >= 0:
            # Each variable is then a common part with variance rho_k, plus an independent part.
            axes, factor_sds, _ = np.linalg.svd(alphas * np.sqrt(variable_correlations), full_matrices=False)
            own = np.sqrt(alphas**2 @ (1 - variable_correlations))
        else:
            # The smallest eigenvalue is the most that can be split off as the variance of an independent part.
            eigenvalues, eigenvectors = np.linalg.eigh(correlations)
            own_variance = max(eigenvalues[0], 0.0)
            axes = eigenvectors[:, ::-1]
            factor_sds = np.sqrt(np.maximum(eigenvalues[::-1] - own_variance, 0))
            own = np.full(betas.size, own_variance**0.5)
        factors = max(int((factor_sds > MIN_FACTOR_SD).sum()), 1)
        return cls(betas=betas, loadings=(axes * factor_sds)[:, :factors], own=own, correlations=correlations)


@np.errstate(all="ignore")
def any_fails(margins: Margins, sampling: Sampling) -> tuple[float, float]:
    """Return the probability that at least one component fails, and its standard error.

    Pick a component in proportion to its probability P_i, and draw all margins given that it fails. Then (Owen,
    Maximov and Chertkov, 2019)

        P = sum(P_i) * mean of 1 / (the number of components that fail)

    To lower the variance, the main direction is integrated exactly: on the line through each draw, 1 / number becomes
    P(any fails on the line) / sum of P(i fails on the line).
    """
    random = np.random.default_rng(sampling.seed)
    betas = margins.betas
    probabilities = special.ndtr(-betas)
    direction = _main_direction(margins.correlations, probabilities)
    # How much each U_i changes per unit along the line.
    slopes = margins.correlations @ direction
    is_rising = slopes >= 0
    steepness = np.maximum(np.abs(slopes), MIN_SLOPE)[:, None]

    def estimate_from_batch() -> float:
        drawn = _draw_given_a_failure(margins, probabilities, random)
        # How far along the line, up or down, each component begins to fail.
        onsets = (betas[:, None] - drawn + np.outer(slopes, direction @ drawn)) / steepness
        fails_upwards = special.ndtr(-onsets[is_rising].min(axis=0, initial=np.inf))
        fails_downwards = special.ndtr(-onsets[~is_rising].min(axis=0, initial=np.inf))
        any_on_line = np.minimum(fails_upwards + fails_downwards, 1)
        return float(probabilities.sum() * np.mean(any_on_line / special.ndtr(-onsets).sum(axis=0)))

    max_batches = MAX_WORK // (SERIES_BATCH_SIZE * (betas.size + SERIES_OVERHEAD))
    return _mean_of_batches(estimate_from_batch, sampling.precision, max_batches)


def _main_direction(correlations: Array, probabilities: Array) -> Array:
    """Return the coefficients c of the first principal component c . U, scaled to unit variance.

    Each margin is weighted by the square root of its probability. The method is power iteration.
    """
    weights = np.sqrt(probabilities / probabilities.max())
    vector = np.eye(probabilities.size)[probabilities.argmax()]
    for _ in range(POWER_ITERATIONS):
        checkpoint()
        vector = weights * (correlations @ (weights * vector))
        vector /= np.abs(vector).max()
    coefficients = weights * vector
    return np.asarray(coefficients / np.sqrt(coefficients @ correlations @ coefficients))


def _draw_given_a_failure(margins: Margins, probabilities: Array, random: np.random.Generator) -> Array:
    """Return a batch of U with shape (components, draws), each draw given that one picked component fails."""
    components, factors = margins.loadings.shape
    picked, scores = choices_and_normals(random, probabilities, factors + 1, SERIES_BATCH_SIZE)
    tail_scores, factor_scores = scores[0], scores[1:]
    own_scores = random.standard_normal((components, SERIES_BATCH_SIZE))
    drawn = margins.loadings @ factor_scores + margins.own[:, None] * own_scores
    # Move the picked margin to a draw from its failing tail. The others follow by their regression on it.
    in_tail = -special.ndtri(probabilities[picked] * special.ndtr(tail_scores))
    drawn += margins.correlations[picked].T * (in_tail - drawn[picked, np.arange(SERIES_BATCH_SIZE)])
    return np.asarray(drawn)


@np.errstate(all="ignore")
def all_fail(margins: Margins, sampling: Sampling) -> tuple[float, float]:
    """Return the probability that all components fail, and its standard error.

    Given the common factors z the components are independent, so

        P = integral of phi(z) * product over i of Phi((loadings[i] @ z - betas[i]) / own[i]) dz

    z is drawn from a normal that is fitted to this integrand: by Laplace's approximation, and then to pilot draws.
    """
    random = np.random.default_rng(sampling.seed)
    components, factors = margins.loadings.shape
    proposal = _laplace_approximation(margins)
    for _ in range(REFIT_ROUNDS):
        proposal = _refit(margins, proposal, random)

    def estimate_from_batch() -> float:
        _, log_weights = _draw_factors(margins, proposal, random)
        return float(np.exp(log_weights).mean())

    max_batches = MAX_WORK // (PARALLEL_BATCH_SIZE * (components + factors + PARALLEL_OVERHEAD))
    return _mean_of_batches(estimate_from_batch, sampling.precision, max_batches)


@dataclass(frozen=True)
class _Proposal:
    """A normal from which to draw the common factors, with the Cholesky factor of its covariance."""

    mean: Array
    cholesky: Array


def _draw_factors(margins: Margins, proposal: _Proposal, random: np.random.Generator) -> tuple[Array, Array]:
    """Return a batch of z with shape (factors, draws), and for each ln(integrand / density of the draws)."""
    shares = np.array([FITTED_SHARE, WIDE_SHARE])
    part, scores = choices_and_normals(random, shares, proposal.mean.size, PARALLEL_BATCH_SIZE)
    offsets = np.where(part == 0, proposal.cholesky @ scores, scores)
    points = proposal.mean[:, None] + offsets

    # The normal densities all leave out the same factor (2 pi)^(-factors / 2).
    standardised = np.linalg.solve(proposal.cholesky, offsets)
    _, log_determinant = np.linalg.slogdet(proposal.cholesky)
    log_fitted = np.log(FITTED_SHARE) - (standardised**2).sum(axis=0) / 2 - log_determinant
    log_wide = np.log(WIDE_SHARE) - (offsets**2).sum(axis=0) / 2
    excess = (margins.loadings @ points - margins.betas[:, None]) / np.maximum(margins.own, MIN_OWN_SD)[:, None]
    log_integrand = special.log_ndtr(excess).sum(axis=0) - (points**2).sum(axis=0) / 2
    return points, log_integrand - np.logaddexp(log_fitted, log_wide)


def _refit(margins: Margins, proposal: _Proposal, random: np.random.Generator) -> _Proposal:
    """Return a normal with the weighted moments of pilot draws, or the same one if too few of them carry weight."""
    batches = [_draw_factors(margins, proposal, random) for _ in range(BATCHES_PER_REFIT)]
    points = np.hstack([batch_points for batch_points, _ in batches])
    log_weights = np.hstack([batch_log_weights for _, batch_log_weights in batches])
    weights = np.exp(log_weights - log_weights.max())
    factors = len(points)
    # The effective number of draws is sum(w)^2 / sum(w^2).
    has_enough_draws = weights.sum() ** 2 > MIN_EFFECTIVE_DRAWS_PER_FACTOR * factors * (weights @ weights)
    if not has_enough_draws:
        return proposal
    covariance = COVARIANCE_INFLATION * np.atleast_2d(np.cov(points, aweights=weights))
    cholesky = np.linalg.cholesky(covariance + COVARIANCE_JITTER * np.eye(factors))
    return _Proposal(mean=points @ weights / weights.sum(), cholesky=cholesky)


def _laplace_approximation(margins: Margins) -> _Proposal:
    """Return the normal at the peak of the integrand, whose covariance is the inverse Hessian of -ln(integrand)."""
    loadings = margins.loadings
    factors = loadings.shape[1]

    def terms(point: Array, own: Array) -> tuple[Array, Array, Array]:
        """For each component: the argument x of Phi, ln Phi(x), and its derivative, the reversed hazard phi / Phi."""
        excess = (loadings @ point - margins.betas) / own
        log_probabilities = special.log_ndtr(excess)
        return excess, log_probabilities, np.exp(-(excess**2) / 2 - log_probabilities) / np.sqrt(2 * np.pi)

    def cost_and_gradient(point: Array, own: Array) -> tuple[float, Array]:
        _, log_probabilities, hazard = terms(point, own)
        return float(point @ point / 2 - log_probabilities.sum()), point - loadings.T @ (hazard / own)

    peak = np.zeros(factors)
    blurred_own = np.maximum(margins.own, FIRST_BLUR)
    for _ in range(BLUR_ROUNDS):
        peak = optimize.minimize(cost_and_gradient, peak, args=(blurred_own,), jac=True, method="L-BFGS-B").x
        excess, _, hazard = terms(peak, blurred_own)
        # Minus the second derivative of ln Phi(x) is hazard * (hazard + x), which lies between 0 and 1.
        curvatures = np.nan_to_num(hazard * (hazard + excess)).clip(0, 1) / blurred_own**2
        blur = np.clip(RELATIVE_BLUR * blurred_own / np.maximum(hazard, MIN_HAZARD), MIN_BLUR, blurred_own)
        blurred_own = np.maximum(margins.own, blur)
    hessian = np.eye(factors) + (loadings.T * curvatures) @ loadings
    return _Proposal(mean=peak, cholesky=np.linalg.cholesky(np.linalg.inv(hessian)))


def _mean_of_batches(estimate: Callable[[], float], precision: float, max_batches: int) -> tuple[float, float]:
    """Repeat an unbiased estimate until its mean has the precision. Return that mean and its standard error."""
    tally = Tally()
    tally.sample_until(
        draw_batch=lambda: {"probability": estimate()},
        relative_error=lambda: float(tally.relative_error(tally.column("probability"))),
        precision=precision,
        max_batches=max_batches,
    )
    mean, error = tally.estimate(tally.column("probability"))
    return float(mean), float(error)
