"""A fitted model as curves and life figures, each with profile-likelihood bounds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from app.stats.estimation import nonparametric, turnbull
from app.stats.estimation.fit_summaries import about_fits, bound_without_failures
from app.stats.estimation.fitting import Distribution, Fit
from app.stats.estimation.models import EXPONENTIAL
from app.stats.estimation.models.base import HAZARDS, WEIGHTS
from app.stats.estimation.nonparametric import Point
from app.stats.estimation.profile_likelihood import confidence_region
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.expected_failures import expected_failures
from app.stats.planning.prediction_intervals import Prediction, prediction, simulated_counts
from app.stats.results import Array, Notice, finite
from app.text import rough
from app.warning_codes import WarningCode

B_PERCENTS = (0.1, 1.0, 5.0, 10.0, 50.0)
CURVE_POINTS, MOST_COUNTED = 60, 1e12


@dataclass(frozen=True)
class Figure:
    """`extrapolated`: it rests on ages beyond the data. A value that the model never reaches is null."""

    value: float | None
    lower: float | None
    upper: float | None
    extrapolated: bool


@dataclass(frozen=True)
class CurvePoint(Figure):
    time: float


@dataclass(frozen=True)
class BLife(Figure):
    """The age by which `percent` of the units have failed."""

    percent: float


@dataclass(frozen=True)
class Forecast(Figure):
    """The bounds are those of the mean; `prediction` has those of the number that will be counted."""

    prediction: Prediction | None = None


@dataclass(frozen=True)
class GivenAge:
    """For a unit that still works at `age`. Times count from then; `survival_of_horizon` is for the `horizon`."""

    age: float
    survival_of_horizon: Figure
    mean_remaining_life: Figure
    median_remaining_life: Figure
    b_lives: list[BLife]
    survival: list[CurvePoint]


@dataclass(frozen=True)
class ModelCurves:
    status: Literal["ok", "not_estimable"]
    reason: str | None = None
    survival: list[CurvePoint] = field(default_factory=list)
    hazard: list[CurvePoint] = field(default_factory=list)
    cumulative_hazard: list[CurvePoint] = field(default_factory=list)
    b_lives: list[BLife] = field(default_factory=list)
    mean_life: Figure | None = None
    expected_failures: Forecast | None = None
    given_age: GivenAge | None = None

    @property
    def extrapolates(self) -> bool:
        return any(one and one.extrapolated for one in (*self.b_lives, self.mean_life, self.expected_failures))


@dataclass(frozen=True, kw_only=True)
class Curves:
    """`nelson_aalen` is a cumulative hazard; `kaplan_meier` and `turnbull` are survival curves."""

    nelson_aalen: list[Point]
    kaplan_meier: list[Point]
    turnbull: list[Point]
    longest_lifetime: float
    models: dict[str, ModelCurves]
    warnings: list[Notice]


class Bands:
    """Any quantity of a fit, with its least and greatest value over the confidence region."""

    def __init__(self, fit: Fit, confidence: float, bound: Distribution | None = None) -> None:
        """Without failures there is only a `bound`, and the best fit never fails."""
        self.best, self.confidence = fit.distribution, confidence
        self.region = bound or confidence_region(fit, confidence)

    def of(self, quantity: Callable[[Distribution], Array]) -> tuple[Array, Array, Array]:
        value = np.atleast_1d(quantity(self.best))
        edge = np.vstack([quantity(self.region).reshape(-1, value.size), value])
        return value, np.fmin.reduce(edge), np.fmax.reduce(edge)

    def rows(self, quantity: Callable[[Distribution], Array]) -> list[tuple[float | None, float | None, float | None]]:
        return [(finite(value), finite(low), finite(high)) for value, low, high in zip(*self.of(quantity), strict=True)]


def bands_of(fit: Fit, data: LifetimeData, confidence: float) -> Bands | None:
    bound = bound_without_failures(fit, data, confidence)
    return Bands(fit, confidence, bound) if bound or fit.reason is None else None


def forecast(bands: Bands, ages: Mapping[float, int], horizon: float, longest: float) -> Forecast:
    mean, lower, upper = bands.rows(lambda one: expected_failures(one, ages, horizon))[0]
    extrapolated = max(ages, default=0.0) + horizon > longest
    if mean is None or mean > MOST_COUNTED:
        return Forecast(mean, lower, upper, extrapolated)
    dispersion = 1.0
    if mean > 0 and bands.best.model is not EXPONENTIAL:
        units = np.array([(age, 0.0, count) for age, count in ages.items() if count])
        simulated, variance = simulated_counts(bands.best, units, 0.0, horizon)
        dispersion = finite(variance[0] / simulated[0]) or 1.0
    highest = upper if upper is not None and upper <= MOST_COUNTED else None
    return Forecast(
        mean, lower, upper, extrapolated, prediction(mean, (lower or 0.0, highest), dispersion, bands.confidence)
    )


def _given_age(bands: Bands, age: float, horizon: float, longest: float) -> GivenAge:
    def remaining(one: Distribution, hazards: Array) -> Array:
        return np.maximum(one.age_at(one.cumulative_hazard(np.array([age])) + hazards) - age, 0.0)

    def mean(one: Distribution) -> Array:
        return np.where(np.isfinite(one.mean()).ravel(), remaining(one, HAZARDS) @ WEIGHTS, np.inf)

    def survival(times: Array) -> list[CurvePoint]:
        rows = bands.rows(
            lambda one: np.exp(one.cumulative_hazard(np.array([age])) - one.cumulative_hazard(age + times))
        )
        return [CurvePoint(*row, age + time > longest, time) for row, time in zip(rows, times.tolist(), strict=True)]

    def beyond(row: tuple[float | None, ...]) -> bool:
        return row[0] is None or age + row[0] > longest

    lives = bands.rows(lambda one: remaining(one, -np.log1p(-np.array(B_PERCENTS) / 100)))
    (ahead,), mean_life = survival(np.array([horizon])), bands.rows(mean)[0]
    return GivenAge(
        age,
        Figure(ahead.value, ahead.lower, ahead.upper, ahead.extrapolated),
        Figure(*mean_life, beyond(mean_life)),
        Figure(*lives[-1], beyond(lives[-1])),
        [BLife(*row, beyond(row), percent) for row, percent in zip(lives, B_PERCENTS, strict=True)],
        survival(np.linspace(0, max(longest - age, horizon), CURVE_POINTS + 1)[1:]),
    )


@np.errstate(all="ignore")
def model_curves(
    fit: Fit, data: LifetimeData, ages: Mapping[float, int], horizon: float, confidence: float, age: float | None = None
) -> ModelCurves:
    bands = bands_of(fit, data, confidence)
    if bands is None:
        return ModelCurves("not_estimable", fit.reason)
    longest, youngest = data.longest, float(data.entry.min())
    oldest_then = max(ages, default=0.0) + horizon
    times = np.linspace(0, max(longest, oldest_then), CURVE_POINTS + 1)[1:]

    def outside(age: float | None) -> bool:
        return age is None or not youngest <= age <= longest

    def curve(quantity: Callable[[Distribution], Array]) -> list[CurvePoint]:
        rows = zip(bands.rows(quantity), times.tolist(), strict=True)
        return [CurvePoint(*row, outside(time), time) for row, time in rows]

    b_hazards = -np.log1p(-np.array(B_PERCENTS) / 100)
    b_lives = zip(bands.rows(lambda one: one.age_at(b_hazards)), B_PERCENTS, strict=True)
    mostly_seen = float(fit.distribution.survival(np.array(longest))) < 0.05
    return ModelCurves(
        "ok",
        survival=curve(lambda one: one.survival(times)),
        hazard=curve(lambda one: one.hazard(times)),
        cumulative_hazard=curve(lambda one: one.cumulative_hazard(times)),
        b_lives=[BLife(*row, outside(row[0]), percent) for row, percent in b_lives],
        mean_life=Figure(*bands.rows(Distribution.mean)[0], not mostly_seen),
        expected_failures=forecast(bands, ages, horizon, longest),
        given_age=None if age is None else _given_age(bands, age, horizon, longest),
    )


def all_curves(
    fits: Sequence[Fit],
    data: LifetimeData,
    ages: Mapping[float, int],
    horizon: float,
    confidence: float,
    unit: str,
    age: float | None = None,
) -> Curves:
    """`ages` are those of the units still in service, and `age` is that of one about which more is asked."""
    models = {fit.model.name: model_curves(fit, data, ages, horizon, confidence, age) for fit in fits}
    warnings = about_fits(fits, data)
    if any(one.extrapolates for one in models.values()):
        end = f"{rough(data.longest)} {unit}".strip()
        message = f"Figures marked `extrapolated` rest on ages outside the data, which end at {end}."
        warnings.append(Notice(WarningCode.EXTRAPOLATION, message))
    return Curves(
        nelson_aalen=nonparametric.nelson_aalen(data, confidence),
        kaplan_meier=nonparametric.kaplan_meier(data, confidence),
        turnbull=turnbull.turnbull(data, confidence),
        longest_lifetime=data.longest,
        models=models,
        warnings=warnings,
    )
