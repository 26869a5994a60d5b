"""A network given its evidence. Values are conditioned on in closed form, and bands by drawing inside them."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.probability import laws
from app.stats.probability.laws import Banded, Constant, Empirical, Law, Rescored
from app.stats.probability.sampling import uniforms
from app.stats.results import AnalysisError, Array
from app.stats.stations.network import Evidence, Network, band_of
from app.text import rough

BAND_DRAWS, BINS, GRID, BATCH, BATCHES, LEAST_CHANCE = 16_384, 128, 161, 4096, 32, 1e-14


class Conditioned:
    def __init__(self, network: Network, evidence: Mapping[str, Evidence], seed: int) -> None:
        network.check_evidence(evidence)
        self.network, self.evidence, self.seed = network, evidence, seed
        self.values = {name: one.value for name, one in evidence.items() if one.value is not None}
        known, between = [network.places[name] for name in self.values], network.correlations
        scores = np.array([network.laws[name].score_of_known(value) for name, value in self.values.items()])
        pull = np.linalg.lstsq(between[np.ix_(known, known)], between[known], rcond=1e-13)[0]
        self.mean, self.covariance = scores @ pull, between - between[:, known] @ pull
        bands = {name: band_of(one.percentiles, name) for name, one in evidence.items() if one.percentiles}
        self._formula_bands = {name: band for name, band in bands.items() if name not in network.laws}
        found = {network.places[name]: band for name, band in bands.items() if name in network.laws}
        # The least likely first, which keeps the weights of the later ones even (Genz, 1992).
        self.bands = dict(sorted(found.items(), key=lambda item: float(laws.mass(*self._standard(*item)))))
        self._drawn: dict[tuple[int, ...], tuple[Array, Array]] = {}
        self.chance = float(self._inside(tuple(self.bands))[1].mean())
        if not self.chance > LEAST_CHANCE:
            raise AnalysisError(
                f"The evidence contradicts itself: together it has a chance of {rough(self.chance, 2)}."
            )

    def _standard(self, place: int, band: tuple[float, float]) -> Array:
        return np.asarray((np.array(band) - self.mean[place]) / max(self.covariance[place, place], 1e-24) ** 0.5)

    def _factor(self, order: Sequence[int]) -> Array:
        return np.linalg.cholesky(self.covariance[np.ix_(order, order)] + 1e-12 * np.eye(len(order)))

    @np.errstate(all="ignore")
    def _into_bands(self, order: Sequence[int], normals: Array) -> Array:
        """Moves the first rows of independent normals into their bands, in place. Returns each draw's weight."""
        factor, weight = self._factor(order), np.ones(normals.shape[1])
        for row, place in enumerate(order):
            centre = self.mean[place] + factor[row, :row] @ normals[:row]
            low, high = ((end - centre) / factor[row, row] for end in self.bands[place])
            normals[row], weight = laws.within(low, high, normals[row]), weight * laws.mass(low, high)
        return weight

    def _inside(self, order: tuple[int, ...]) -> tuple[Array, Array]:
        if order not in self._drawn:
            size = 1 if not order else BAND_DRAWS * (1 if len(order) < 3 else 4)
            normals = special.ndtri(uniforms(np.random.default_rng(self.seed), len(order), size))
            self._drawn[order] = normals, self._into_bands(order, normals)
        return self._drawn[order]

    @property
    def effective_draws(self) -> float:
        weights = self._inside(tuple(self.bands))[1] / self.chance
        return float(weights.sum() ** 2 / (weights @ weights)) if len(self.bands) > 1 else np.inf

    @np.errstate(all="ignore")
    def law(self, name: str) -> Law:
        """Given the draws in the other bands a score is normal, so its law is a mixture, without noise of its own."""
        checkpoint()
        if name in self.values:
            return Constant(self.values[name])
        if name not in self.network.laws or self._formula_bands:
            return self._sampled_law(name)
        place = self.network.places[name]
        others = tuple(one for one in self.bands if one != place)
        (normals, weights), row = self._inside(others), self._factor([*others, place])[-1]
        before, after = _mixture_scores(self.mean[place] + row[:-1] @ normals, weights, row[-1])
        law: Law = Rescored(self.network.laws[name], before, after)
        if place in self.bands:
            own = Rescored(laws.Normal(0, 1), before, after).score(np.array(self.bands[place]))
            law = Banded(law, *own.tolist())
        return law

    @cached_property
    def sample(self) -> tuple[dict[str, Array], Array]:
        """Each node's values, and the weights, as (batch, draw)."""
        network, random = self.network, np.random.default_rng(self.seed)
        order = [*self.bands, *(place for place in network.places.values() if place not in self.bands)]
        factor, rows, batches = self._factor(order), np.argsort(order), []
        size = BATCH if len(network.nodes) <= 30 else BATCH // 4
        for _ in range(BATCHES):
            checkpoint()
            normals = special.ndtri(uniforms(random, len(order), size))
            weight = self._into_bands(list(self.bands), normals)
            scores = self.mean[:, None] + (factor @ normals)[rows]
            with np.errstate(all="ignore"):
                values = {name: law.at(own) for (name, law), own in zip(network.laws.items(), scores, strict=True)}
            values |= {name: np.array(value) for name, value in self.values.items()}
            defined = network.formulas.defined
            values |= dict(zip(defined, network.formulas.evaluate(list(defined.values()), values), strict=True))
            batches.append([np.broadcast_to(one, size) for one in (*(values[name] for name in network.nodes), weight)])
        *columns, weights = np.array(batches).swapaxes(0, 1)
        found = dict(zip(network.nodes, columns, strict=True))
        for name, column in found.items():
            if undefined := np.count_nonzero(~np.isfinite(column)):
                raise AnalysisError(f"Node '{name}' is not a finite number in {undefined:,} of {column.size:,} draws.")
        return found, self._within_formula_bands(found, weights)

    def _within_formula_bands(self, found: Mapping[str, Array], weights: Array) -> Array:
        plain = Conditioned(self.network, {}, self.seed) if self._formula_bands else self
        for name, band in self._formula_bands.items():
            low, high = np.where(np.isinf(band), band, plain.law(name).at(np.array(band)))
            weights = weights * ((found[name] >= low) & (found[name] <= high))
        if weights.sum() ** 2 <= 200 * (weights**2).sum():
            raise AnalysisError("Too few draws fit this evidence. Widen its bands, or put it on nodes with a marginal.")
        return weights

    def _sampled_law(self, name: str) -> Law:
        values, weights = self.sample[0][name].ravel(), self.sample[1].ravel()
        order = np.argsort(values)
        reached = np.cumsum(weights[order])
        evenly = (np.arange(values.size) + 0.5) / values.size * reached[-1]
        return Empirical(values[order][np.searchsorted(reached, evenly)])

    def is_sampled(self, name: str) -> bool:
        return name not in self.values and (name not in self.network.laws or bool(self._formula_bands))


def _mixture_scores(centres: Array, weights: Array, spread: float) -> tuple[Array, Array]:
    """A grid of scores, and the normal score of each under a mixture of normals."""
    low, width = centres.min(), np.ptp(centres) / (BINS - 1)
    if width < 1e-9:
        return low + spread * np.array([-1.0, 1.0]), np.array([-1.0, 1.0])
    count = BINS if spread > 2 * width else 4 * BINS
    width = np.ptp(centres) / (count - 1)
    bins, beyond = np.divmod((centres - low) / width, 1)
    shares = (
        sum(
            np.bincount(bins.astype(int) + step, weights * part, count + 1)
            for step, part in enumerate((1 - beyond, beyond))
        )
        / weights.sum()
    )
    # Sharing a draw between two bins adds this much variance.
    spread = max(spread**2 - width**2 / 6, width**2 / 4) ** 0.5
    grid = np.linspace(low - 7 * spread, centres.max() + 7 * spread, GRID * count // BINS)
    gaps = (grid[:, None] - (low + width * np.arange(count + 1))) / spread
    below, above = special.ndtr(gaps) @ shares, special.ndtr(-gaps) @ shares
    scores = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
    kept = np.isfinite(scores)
    kept[kept] = np.diff(np.maximum.accumulate(scores[kept]), prepend=-np.inf) > 0
    return grid[kept], scores[kept]
