"""Which copula a pair of columns follows: Gaussian, Gumbel (joint highs) or Clayton (joint lows).

The best is the one with the smallest sum of squared differences from the empirical copula (Huijmans, 2018).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.results import Array, finite
from app.stats.stations.network import product_moment

# Up to this many rows the empirical copula is exact. With more, it is counted on a grid of this many cells a side.
MAX_EXACT_ROWS = 200
GRID_CELLS = 100
# Kendall's tau is kept between these, where the Gumbel and Clayton formulas can be computed.
MIN_TAU = 1e-3
MAX_TAU = 0.98
# Stands in for a zero that would be divided by.
NEARLY_ZERO = 1e-12
# A quadrant with fewer rows gets no correlation.
MIN_ROWS_IN_QUADRANT = 5
# The signs of the normal scores of the first and the second column.
QUADRANT_SIGNS = {"high_high": (1, 1), "high_low": (1, -1), "low_high": (-1, 1), "low_low": (-1, -1)}


@dataclass(frozen=True)
class PairCheck:
    """`squared_gaps` are between the empirical copula and each fitted one. For a negative correlation the second
    column is mirrored first. `quadrants` has the correlation of the normal scores, named by first and second column.
    """

    first: str
    second: str
    rank_correlation: float
    squared_gaps: dict[str, float]
    best: str
    quadrants: dict[str, float | None]


def gaussian_copula(u: Array, v: Array, rho: float) -> Array:
    """Return C(u, v) = P(X <= h, Y <= k) for standard normals with correlation `rho`, by Owen's (1956) T function.

    h and k are the normal scores of u and v. The formula divides by them, so a score of zero is moved a little.
    """
    h = np.where(u == 0.5, NEARLY_ZERO, special.ndtri(u))
    k = np.where(v == 0.5, NEARLY_ZERO, special.ndtri(v))
    root = np.sqrt(max(1 - rho**2, NEARLY_ZERO))
    owen_terms = special.owens_t(h, (k - rho * h) / (h * root)) + special.owens_t(k, (h - rho * k) / (k * root))
    return np.asarray((u + v) / 2 - owen_terms - np.where(h * k < 0, 0.5, 0.0))


def gumbel_copula(u: Array, v: Array, tau: float) -> Array:
    """Return C(u, v) of the Gumbel copula that has this Kendall's `tau`."""
    theta = 1 / (1 - tau)
    return np.asarray(np.exp(-(((-np.log(u)) ** theta + (-np.log(v)) ** theta) ** (1 / theta))))


def clayton_copula(u: Array, v: Array, tau: float) -> Array:
    """Return C(u, v) of the Clayton copula that has this Kendall's `tau`."""
    theta = 2 * tau / (1 - tau)
    return np.asarray((u**-theta + v**-theta - 1) ** (-1 / theta))


@np.errstate(all="ignore")
def check_pair(names: tuple[str, str], ranks: Array, spearman: float) -> PairCheck:
    """Compare the three copulas for two columns, given their midranks (2, rows) and their rank correlation."""
    first_name, second_name = names
    squared_gaps = _squared_gaps(ranks, spearman)
    return PairCheck(
        first=first_name,
        second=second_name,
        rank_correlation=spearman,
        squared_gaps=squared_gaps,
        best=min(squared_gaps, key=lambda copula: squared_gaps[copula]),
        quadrants=_quadrant_correlations(ranks),
    )


def _squared_gaps(ranks: Array, spearman: float) -> dict[str, float]:
    """Return for each copula the sum over the rows of (empirical copula - fitted copula) ** 2."""
    from scipy import stats  # It takes half a second to load, which no other analysis should pay.

    rows = ranks.shape[1]
    first, second = ranks
    if spearman < 0:
        # The Gumbel and Clayton copulas describe only positive dependence.
        second = rows + 1 - second
    tau = float(np.clip(stats.kendalltau(first, second, method="asymptotic").statistic, MIN_TAU, MAX_TAU))

    cells = rows if rows <= MAX_EXACT_ROWS else GRID_CELLS
    counts, _, _ = np.histogram2d(first - 0.5, second - 0.5, cells, [[0, rows], [0, rows]])
    empirical = counts.cumsum(axis=0).cumsum(axis=1) / (rows + 1)
    # The copulas are compared in the cells (i, j) that hold a row. The last column and row have the margins.
    i, j = np.nonzero(counts)
    u = empirical[i, -1]
    v = empirical[-1, j]
    fitted = {
        "gaussian": gaussian_copula(u, v, float(product_moment(abs(spearman)))),
        "gumbel": gumbel_copula(u, v, tau),
        "clayton": clayton_copula(u, v, tau),
    }
    return {copula: float(counts[i, j] @ (empirical[i, j] - values) ** 2) for copula, values in fitted.items()}


def _quadrant_correlations(ranks: Array) -> dict[str, float | None]:
    scores = special.ndtri(ranks / (ranks.shape[1] + 1))
    correlations = {}
    for quadrant, signs in QUADRANT_SIGNS.items():
        inside = scores[:, (scores * np.array(signs)[:, None] > 0).all(axis=0)]
        has_enough_rows = inside.shape[1] >= MIN_ROWS_IN_QUADRANT
        correlations[quadrant] = finite(np.corrcoef(inside)[0, 1]) if has_enough_rows else None
    return correlations
