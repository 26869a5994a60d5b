"""A variable's normal scores along a segment: correlated, and held to their measurements."""

from dataclasses import dataclass

import numpy as np

from app.cancellation import checkpoint
from app.stats.levees.definition import Strength
from app.stats.results import AnalysisError, Array

MOST_NUMBERS, LEAST_VARIANCE, WILDEST = 10_000_000, 1e-7, 3.0


@dataclass(frozen=True)
class Field:
    """The scores are `mean` + `spread` × (`factor` @ z), by section. Each row of the factor has length 1, or 0.

    A variable with one value along the segment has one row.
    """

    mean: Array
    spread: Array
    factor: Array

    def scores(self, standard: Array, is_measured: bool) -> Array:
        return self.mean[:, None] + self.spread[:, None] * standard if is_measured else standard


SINGLE = Field(np.zeros(1), np.ones(1), np.ones((1, 1)))


class Fields:
    """Keeps what several variables or segments have in common, within a limit on memory."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], Field] = {}

    def of(self, strength: Strength, length: float, sections: int, segment: str) -> Field:
        if isinstance(strength.correlation, str):
            return SINGLE
        key = length, sections, strength.correlation, strength.measured
        if key not in self._known:
            checkpoint()
            self._known[key] = _field(strength, positions(length, sections), segment)
            if sum(one.factor.size + one.mean.size**3 // 2000 for one in self._known.values()) > MOST_NUMBERS:
                raise AnalysisError(
                    "The correlations along this levee pass the limit on memory. Give fewer `sections`."
                )
        return self._known[key]


def positions(length: float, sections: int) -> Array:
    return np.linspace(0, length, sections) if sections > 1 else np.array([length / 2])


def _field(strength: Strength, places: Array, segment: str) -> Field:
    def correlation(one: Array, other: Array) -> Array:
        return np.asarray(np.exp(-(((one[:, None] - other) / float(strength.correlation)) ** 2)))

    mean, covariance = np.zeros(places.size), correlation(places, places)
    if strength.measured:
        known, scores = np.array(strength.measured).T
        between = correlation(known, known) + 1e-10 * np.eye(known.size)
        pull = np.linalg.solve(between, correlation(known, places))
        mean, covariance = scores @ pull, covariance - correlation(places, known) @ pull
        # So smooth a field can only pass through values that differ at close range by swinging wildly beside them.
        if (
            np.abs(mean).max() > np.abs(scores).max() + WILDEST
            or scores @ np.linalg.solve(between, scores) > 100 * known.size
        ):
            raise AnalysisError(
                f"The measurements of '{strength.name}' in segment '{segment}' differ too much at close range for a"
                f" correlation length of {strength.correlation:g}. Take a shorter one, or average those that lie close."
            )
    # The matrix is nearly singular, so Cholesky would fail.
    variances, axes = np.linalg.eigh(covariance)
    kept = max(int((variances > LEAST_VARIANCE).sum()), 1)
    factor = (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :kept]
    spread = np.linalg.norm(factor, axis=1)
    return Field(mean, spread, factor / np.where(spread > 0, spread, 1.0)[:, None])
