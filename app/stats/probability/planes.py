"""Equivalent Planes (Roscoe, 2017): linear margins in normal space, merged two at a time into one.

Component i fails if alpha_i . u_i > beta_i, where alpha_i is a unit vector and u_i are its standard normal variables.
Variable k has the same correlation rho_k between any two components, so two margins have the correlation

    rho = sum over k of alpha_1k * alpha_2k * rho_k

The probability of a merged pair is exact. Taking the pair as one plane again is the approximation.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.results import Array, finite

# Gauss-Legendre quadrature on [-1, 1].
NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)
# Correlations this close count as equal, so that rounding does not decide the order of merging.
TIE_TOLERANCE = 1e-9
# Merging divides by sqrt(1 - rho^2).
MAX_CORRELATION = 1 - 1e-12
# At these reliability indices the probability has rounded to 1 and to 0. They stand in for infinite ones.
MIN_BETA = -8.3
MAX_BETA = 38.5


@dataclass(frozen=True)
class Plane:
    probability: float
    beta: float | None
    alpha: list[float]


def both_exceed(first: float, second: float, correlation: float) -> float:
    """Return P(U1 > first and U2 > second) for two standard normals with this correlation.

    Its derivative to the correlation is the bivariate normal density (Plackett, 1954). With correlation = sin(t):

        P = P at correlation -1 + 1 / (2 pi) * integral from -pi / 2 to arcsin(correlation) of exp(-E(t)) dt
        E(t) = ((first + second)^2 / (1 + sin t) + (first - second)^2 / (1 - sin t)) / 4

    From -1 no terms cancel, so that very small probabilities keep their digits.
    """
    half_range = (np.arcsin(correlation) + np.pi / 2) / 2
    angles = half_range * (NODES + 1) - np.pi / 2
    # These forms stay accurate where sin t is near -1 or 1.
    one_plus_sine = 2 * np.sin(np.pi / 4 + angles / 2) ** 2
    one_minus_sine = 2 * np.cos(np.pi / 4 + angles / 2) ** 2
    with np.errstate(all="ignore"):
        exponent = ((first + second) ** 2 / one_plus_sine + (first - second) ** 2 / one_minus_sine) / 4
        integrand = np.nan_to_num(np.exp(-exponent))
    at_minus_one = max(special.ndtr(-max(first, second)) - special.ndtr(min(first, second)), 0.0)
    return float(at_minus_one + half_range * (WEIGHTS @ integrand) / (2 * np.pi))


def merge_planes(betas: Array, alphas: Array, correlations: Array, is_parallel: bool) -> Plane:
    """Return the plane that stands for "any component fails", or with `is_parallel` for "all fail".

    `alphas` has shape (components, variables), and `correlations` has rho_k for each variable.

    The order matters, and the source gives none. The most correlated pair goes first. Ties are settled by a queue, in
    which a merged plane joins at the back.
    """
    betas = betas.copy()
    alphas = alphas.copy()
    count = len(betas)
    # Minus infinity marks the pairs that cannot be chosen.
    pair_correlations = (alphas * correlations) @ alphas.T
    np.fill_diagonal(pair_correlations, -np.inf)
    queue_places = np.arange(count)
    is_absorbed = np.zeros(count, dtype=bool)
    first = 0
    for back_of_queue in range(count, 2 * count - 1):
        checkpoint()
        highest = pair_correlations.max(axis=1)
        cutoff = highest.max() - TIE_TOLERANCE
        first = int(np.where(highest >= cutoff, queue_places, back_of_queue).argmin())
        second = int(np.where(pair_correlations[first] >= cutoff, queue_places, back_of_queue).argmin())

        # The merged plane takes the row of the first.
        betas[first], alphas[first] = _merge_pair(
            betas[[first, second]], alphas[first], alphas[second], correlations, is_parallel
        )
        queue_places[first] = back_of_queue
        is_absorbed[second] = True
        with_merged = np.where(is_absorbed, -np.inf, alphas @ (alphas[first] * correlations))
        with_merged[first] = -np.inf
        pair_correlations[first] = pair_correlations[:, first] = with_merged
        pair_correlations[second] = pair_correlations[:, second] = -np.inf
    probability = float(special.ndtr(-betas[first]))
    beta = finite(betas[first]) if 0 < probability < 1 else None
    return Plane(probability=probability, beta=beta, alpha=alphas[first].tolist())


def _merge_pair(
    betas: Array, first_alpha: Array, second_alpha: Array, correlations: Array, is_parallel: bool
) -> tuple[float, Array]:
    """Return beta and alpha of the plane that stands for two.

    Alpha is the sensitivity of the merged beta to the shared and the unshared part of each variable k:

        w1 = phi(beta_1) * Phi((beta_2 - rho * beta_1) / sqrt(1 - rho^2)), and w2 with 1 and 2 swapped
        shared = w1 * alpha_1k + w2 * alpha_2k * rho_k
        unshared = w2 * alpha_2k * sqrt(1 - rho_k^2)
        alpha_k = sign(shared) * sqrt(shared^2 + unshared^2), scaled to unit length

    For a parallel pair the argument of Phi is negated. The source finds these sensitivities numerically.
    """
    rho = float(np.clip((first_alpha * second_alpha) @ correlations, -MAX_CORRELATION, MAX_CORRELATION))
    both_fail = both_exceed(betas[0], betas[1], rho)
    probability = both_fail if is_parallel else special.ndtr(-betas).sum() - both_fail
    beta = float(np.clip(-special.ndtri(min(probability, 1.0)), MIN_BETA, MAX_BETA))

    sign = -1 if is_parallel else 1
    other_betas = betas[::-1]
    log_weights = -(betas**2) / 2 + special.log_ndtr(sign * (other_betas - rho * betas) / np.sqrt(1 - rho**2))
    first_weight, second_weight = np.exp(log_weights - log_weights.max())
    shared = first_weight * first_alpha + second_weight * second_alpha * correlations
    unshared = second_weight * second_alpha * np.sqrt(1 - correlations**2)
    alpha = np.where(shared < 0, -1, 1) * np.hypot(shared, unshared)
    length = np.linalg.norm(alpha)
    return beta, alpha / length if length else first_alpha
