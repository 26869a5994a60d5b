"""A variable's normal scores along a segment, as a Gaussian random field.

Scores at a distance x have the correlation R = exp(-(x / d)^2), for the correlation length d. Given the scores u of
measurements at the positions b, those at the sections a are normal with

    mean = R_ab R_bb^-1 u        covariance = R_aa - R_ab R_bb^-1 R_ba
"""

from dataclasses import dataclass

import numpy as np

from app.cancellation import checkpoint
from app.stats.levees.checked_levee import Strength
from app.stats.results import AnalysisError, Array

# Limits the cost of all fields of a levee. A field costs the numbers that it stores, plus sections^3 over this divisor
# for the time of its eigendecomposition.
MAX_COST = 10_000_000
DECOMPOSITION_COST_DIVISOR = 2000
# An eigenvector with less variance adds nothing that matters, and is left out.
MIN_EIGENVALUE = 1e-7
# Keeps R_bb invertible when measurements lie close together.
NUGGET = 1e-10
# So smooth a field can only pass through values that differ at close range by swinging wildly beside them. That shows
# in a mean this many standard deviations beyond the largest measured score, or in u R_bb^-1 u, which should be about 1
# for each measurement.
MAX_OVERSHOOT = 3.0
MAX_CHI_SQUARE_PER_MEASUREMENT = 100


@dataclass(frozen=True)
class Field:
    """The scores at the sections are `mean` + `spread` * (`factor` @ z), for independent standard normals z.

    `mean` and `spread` have shape (sections,). `factor` has shape (sections, eigenvectors), the largest first, and
    each of its rows has length 1, or 0. A variable with one value along the segment has one row.
    """

    mean: Array
    spread: Array
    factor: Array

    def scores(self, standard: Array, is_measured: bool) -> Array:
        """Return the scores for `standard` = `factor` @ z. Without measurements the mean is 0 and the spread 1."""
        return self.mean[:, None] + self.spread[:, None] * standard if is_measured else standard


# The field of a variable that has one value along the segment.
SINGLE_VALUE_FIELD = Field(mean=np.zeros(1), spread=np.ones(1), factor=np.ones((1, 1)))


class FieldCache:
    """Builds each field once, since variables and segments often have the same one."""

    def __init__(self) -> None:
        self._fields: dict[tuple[object, ...], Field] = {}

    def field_for(self, strength: Strength, length: float, sections: int, segment: str) -> Field:
        """Return the field of a strength in a segment of this length. `segment` is its name, for errors."""
        if isinstance(strength.correlation, str):
            return SINGLE_VALUE_FIELD
        key = (length, sections, strength.correlation, strength.measured)
        if key not in self._fields:
            checkpoint()
            self._fields[key] = _build_field(strength, section_positions(length, sections), segment)
            if sum(map(_cost, self._fields.values())) > MAX_COST:
                raise AnalysisError(
                    "The correlations along this levee pass the limit on memory. Give fewer `sections`."
                )
        return self._fields[key]


def section_positions(length: float, sections: int) -> Array:
    """Return evenly spaced positions that include both ends. A single section lies in the middle."""
    return np.linspace(0, length, sections) if sections > 1 else np.array([length / 2])


def _cost(field: Field) -> int:
    return field.factor.size + field.mean.size**3 // DECOMPOSITION_COST_DIVISOR


def _correlations(first: Array, second: Array, strength: Strength) -> Array:
    """Return the matrix R between two sets of positions."""
    return np.asarray(np.exp(-(((first[:, None] - second) / float(strength.correlation)) ** 2)))


def _build_field(strength: Strength, positions: Array, segment: str) -> Field:
    if strength.measured:
        mean, covariance = _condition_on_measurements(strength, positions, segment)
    else:
        mean = np.zeros(positions.size)
        covariance = _correlations(positions, positions, strength)
    # The matrix is nearly singular, so Cholesky would fail.
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    rank = max(int((eigenvalues > MIN_EIGENVALUE).sum()), 1)
    largest_first = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)))[:, ::-1]
    factor = largest_first[:, :rank]
    spread = np.linalg.norm(factor, axis=1)
    return Field(mean=mean, spread=spread, factor=factor / np.where(spread > 0, spread, 1.0)[:, None])


def _condition_on_measurements(strength: Strength, positions: Array, segment: str) -> tuple[Array, Array]:
    """Return the mean and the covariance of the scores at `positions`, given the measured ones."""
    measured_at, scores = np.array(strength.measured).T
    among_measured = _correlations(measured_at, measured_at, strength) + NUGGET * np.eye(scores.size)
    weights = np.linalg.solve(among_measured, _correlations(measured_at, positions, strength))
    mean = scores @ weights
    explained = _correlations(positions, measured_at, strength) @ weights
    covariance = _correlations(positions, positions, strength) - explained

    overshoots = np.abs(mean).max() > np.abs(scores).max() + MAX_OVERSHOOT
    chi_square = scores @ np.linalg.solve(among_measured, scores)
    if overshoots or chi_square > MAX_CHI_SQUARE_PER_MEASUREMENT * scores.size:
        raise AnalysisError(
            f"The measurements of '{strength.name}' in segment '{segment}' differ too much at close range for a"
            f" correlation length of {strength.correlation:g}. Take a shorter one, or average those that lie close."
        )
    return mean, covariance
