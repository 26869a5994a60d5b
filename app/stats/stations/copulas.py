"""Which copula a pair of columns follows: Gaussian, Gumbel (joint highs) or Clayton (joint lows)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.results import Array, finite
from app.stats.stations.network import product_moment

EXACT_ROWS, CELLS, FEWEST_IN_QUADRANT = 200, 100, 5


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


def _gaussian(u: Array, v: Array, rho: float) -> Array:
    """By Owen's (1956) T function, which has no value at a score of exactly zero."""
    h, k = (np.where(one == 0.5, 1e-12, special.ndtri(one)) for one in (u, v))
    root = np.sqrt(max(1 - rho**2, 1e-12))
    tees = special.owens_t(h, (k - rho * h) / (h * root)) + special.owens_t(k, (h - rho * k) / (k * root))
    return np.asarray((u + v) / 2 - tees - 0.5 * (h * k < 0))


@np.errstate(all="ignore")
def check_pair(names: tuple[str, str], ranks: Array, spearman: float) -> PairCheck:
    """`ranks` has two rows of middle ranks, from 1."""
    from scipy import stats  # It takes half a second to load, which no other analysis should pay.

    size = ranks.shape[1]
    first, second = ranks[0], ranks[1] if spearman >= 0 else size + 1 - ranks[1]
    tau = float(np.clip(stats.kendalltau(first, second, method="asymptotic").statistic, 1e-3, 0.98))
    cells = size if size <= EXACT_ROWS else CELLS
    counts = np.histogram2d(first - 0.5, second - 0.5, cells, [[0, size], [0, size]])[0]
    seen, below = np.nonzero(counts), counts.cumsum(axis=0).cumsum(axis=1) / (size + 1)
    u, v = below[seen[0], -1], below[-1, seen[1]]
    gumbel, clayton = 1 / (1 - tau), 2 * tau / (1 - tau)
    fitted = {
        "gaussian": _gaussian(u, v, float(product_moment(abs(spearman)))),
        "gumbel": np.exp(-(((-np.log(u)) ** gumbel + (-np.log(v)) ** gumbel) ** (1 / gumbel))),
        "clayton": (u**-clayton + v**-clayton - 1) ** (-1 / clayton),
    }
    gaps = {name: float(counts[seen] @ (below[seen] - values) ** 2) for name, values in fitted.items()}
    scores, quadrants = special.ndtri(ranks / (size + 1)), {}
    for name, signs in {"high_high": (1, 1), "high_low": (1, -1), "low_high": (-1, 1), "low_low": (-1, -1)}.items():
        inside = scores[:, (scores * np.array(signs)[:, None] > 0).all(axis=0)]
        quadrants[name] = finite(np.corrcoef(inside)[0, 1]) if inside.shape[1] >= FEWEST_IN_QUADRANT else None
    return PairCheck(*names, spearman, gaps, min(gaps, key=gaps.__getitem__), quadrants)
