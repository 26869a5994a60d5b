"""Sampled chances of unions and intersections of correlated normal margins."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from app.cancellation import checkpoint
from app.stats.probability.sampling import Sampling, Tally, choices_and_normals
from app.stats.results import Array

BATCH, MOST_WORK, SHARP = 128, 400_000_000, 1e-3


@dataclass(frozen=True)
class Margins:
    """Component i fails if `loadings[i]` @ z + `own[i]` e_i is above `betas[i]`, with z and e standard normal."""

    betas: Array
    loadings: Array
    own: Array
    correlations: Array

    @classmethod
    def of(cls, betas: Array, alphas: Array, shared: Array) -> "Margins":
        correlations = np.clip((alphas * shared) @ alphas.T, -1, 1)
        np.fill_diagonal(correlations, 1.0)
        if shared.min() >= 0:
            axes, lengths, _ = np.linalg.svd(alphas * np.sqrt(shared), full_matrices=False)
            own = np.sqrt(alphas**2 @ (1 - shared))
        else:
            variances, axes = np.linalg.eigh(correlations)
            least = max(variances[0], 0.0)
            axes, lengths, own = (
                axes[:, ::-1],
                np.sqrt(np.maximum(variances[::-1] - least, 0)),
                np.full(betas.size, least**0.5),
            )
        return cls(betas, (axes * lengths)[:, : max(int((lengths > 1e-7).sum()), 1)], own, correlations)


def _estimate(tally: Tally) -> tuple[float, float]:
    mean, error = tally.estimate(tally.column("chance"))
    return float(mean), float(error)


@np.errstate(all="ignore")
def any_fails(margins: Margins, sampling: Sampling) -> tuple[float, float]:
    """Draws given that one fails (Owen, Maximov and Chertkov, 2019), with the main direction integrated exactly."""
    betas, between, random = margins.betas, margins.correlations, np.random.default_rng(sampling.seed)
    chances, each = special.ndtr(-betas), np.arange(BATCH)
    roots, mix = np.sqrt(chances / chances.max()), np.eye(betas.size)[chances.argmax()]
    for _ in range(20):
        checkpoint()
        mix = roots * (between @ (roots * mix))
        mix /= np.abs(mix).max()
    mix = roots * mix / np.sqrt((roots * mix) @ between @ (roots * mix))
    along = between @ mix
    rising, steepness = along >= 0, np.maximum(np.abs(along), 1e-12)[:, None]

    def draw() -> dict[str, float]:
        picked, scores = choices_and_normals(random, chances, margins.loadings.shape[1] + 1, BATCH)
        drawn = margins.loadings @ scores[1:] + margins.own[:, None] * random.standard_normal((betas.size, BATCH))
        failing = -special.ndtri(chances[picked] * special.ndtr(scores[0]))
        drawn += between[picked].T * (failing - drawn[picked, each])
        # How far along the line, up or down, each component begins to fail.
        onset = (betas[:, None] - drawn + np.outer(along, mix @ drawn)) / steepness
        union = sum(special.ndtr(-onset[side].min(axis=0, initial=np.inf)) for side in (rising, ~rising))
        return {"chance": chances.sum() * np.mean(np.minimum(union, 1) / special.ndtr(-onset).sum(axis=0))}

    tally, most = Tally(), MOST_WORK // (BATCH * (betas.size + 100))
    tally.fill(draw, lambda: float(tally.relative_error(tally.column("chance"))), sampling.precision, most)
    return _estimate(tally)


@np.errstate(all="ignore")
def all_fail(margins: Margins, sampling: Sampling) -> tuple[float, float]:
    """Given what they share, the components are independent.

    That part is drawn from a normal fitted to the integrand.
    """
    betas, loadings, random = margins.betas, margins.loadings, np.random.default_rng(sampling.seed)
    size, batch = loadings.shape[1], 8 * BATCH

    def log_chance(points: Array) -> Array:
        excess = (loadings @ points - betas[:, None]) / np.maximum(margins.own, 1e-100)[:, None]
        return np.asarray(special.log_ndtr(excess).sum(axis=0) - (points**2).sum(axis=0) / 2)

    def drawn(centre: Array, root: Array) -> tuple[Array, Array]:
        """A tenth keeps the full spread, so that no weight is without bound."""
        wide, scores = choices_and_normals(random, np.array([0.9, 0.1]), size, batch)
        offsets = np.where(wide > 0, scores, root @ scores)
        narrow = np.log(0.9) - (np.linalg.solve(root, offsets) ** 2).sum(axis=0) / 2 - np.linalg.slogdet(root)[1]
        points = centre[:, None] + offsets
        return points, log_chance(points) - np.logaddexp(narrow, np.log(0.1) - (offsets**2).sum(axis=0) / 2)

    centre, root = _peak(margins)
    for _ in range(4):
        points, logs = map(np.hstack, zip(*(drawn(centre, root) for _ in range(4)), strict=True))
        weights = np.exp(logs - logs.max())
        if weights.sum() ** 2 > 10 * size * (weights @ weights):
            spread = np.atleast_2d(np.cov(points, aweights=weights))
            centre, root = points @ weights / weights.sum(), np.linalg.cholesky(1.3 * spread + 1e-12 * np.eye(size))
    tally, most = Tally(), MOST_WORK // (batch * (betas.size + size + 20))
    tally.fill(
        lambda: {"chance": np.exp(drawn(centre, root)[1]).mean()},
        lambda: float(tally.relative_error(tally.column("chance"))),
        sampling.precision,
        most,
    )
    return _estimate(tally)


def _peak(margins: Margins) -> tuple[Array, Array]:
    """Laplace's approximation. Sharp edges are blurred as far as the integrand is wide there."""
    loadings, size = margins.loadings, margins.loadings.shape[1]
    centre, own = np.zeros(size), np.maximum(margins.own, 0.5)

    def terms(point: Array) -> tuple[Array, Array, Array]:
        excess = (loadings @ point - margins.betas) / own
        logs = special.log_ndtr(excess)
        return excess, logs, np.exp(-(excess**2) / 2 - logs) / np.sqrt(2 * np.pi)

    def cost(point: Array) -> tuple[float, Array]:
        _, logs, hazard = terms(point)
        return float(point @ point / 2 - logs.sum()), point - loadings.T @ (hazard / own)

    for _ in range(4):
        centre = optimize.minimize(cost, centre, jac=True, method="L-BFGS-B").x
        excess, _, hazard = terms(centre)
        bends = np.nan_to_num(hazard * (hazard + excess)).clip(0, 1) / own**2
        own = np.maximum(margins.own, np.clip(0.5 * own / np.maximum(hazard, 1e-9), SHARP, own))
    return centre, np.linalg.cholesky(np.linalg.inv(np.eye(size) + (loadings.T * bends) @ loadings))
