"""A fitted model as curves and life figures, each with profile-likelihood confidence limits.

All times are in the unit of the data. `ages` maps the age of the units that are in service today to their number.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from app.stats.estimation import nonparametric, turnbull
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fit_warnings import about_fits
from app.stats.estimation.fitting import Fit
from app.stats.estimation.models import EXPONENTIAL
from app.stats.estimation.models.base import QUADRATURE_HAZARDS, QUADRATURE_WEIGHTS
from app.stats.estimation.nonparametric import Point
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.bands import BandRow, Bands, Figure, Quantity, bands_of
from app.stats.planning.expected_failures import expected_failures, expected_failures_as_old
from app.stats.planning.prediction_intervals import Prediction, prediction, simulated_counts
from app.stats.results import Array, Notice, finite
from app.text import rough
from app.warning_codes import WarningCode

# The B-lives that are reported, and the cumulative hazards at which they are reached: H = -ln(1 - share failed).
B_PERCENTS = (0.1, 1.0, 5.0, 10.0, 50.0)
B_HAZARDS = -np.log1p(-np.array(B_PERCENTS) / 100)
MEDIAN_PERCENT = 50.0
CURVE_POINTS = 60
# Beyond this many expected failures, a prediction in whole numbers means nothing.
MAX_PREDICTED_COUNT = 1e12
# The mean life is an extrapolation unless the survival has fallen below this by the end of the data.
MAX_UNSEEN_SHARE = 0.05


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
        figures = (*self.b_lives, self.mean_life, self.expected_failures)
        return any(figure is not None and figure.extrapolated for figure in figures)


@dataclass(frozen=True, kw_only=True)
class Curves:
    """`nelson_aalen` is a cumulative hazard; `kaplan_meier` and `turnbull` are survival curves."""

    nelson_aalen: list[Point]
    kaplan_meier: list[Point]
    turnbull: list[Point]
    longest_lifetime: float
    models: dict[str, ModelCurves]
    warnings: list[Notice]


def all_curves(
    fits: Sequence[Fit],
    data: LifetimeData,
    ages: Mapping[float, int],
    horizon: float,
    confidence: float,
    unit: str,
    age: float | None = None,
) -> Curves:
    """Return the step curves of the data beside the `model_curves` of each fit. `unit` names the time in messages."""
    models = {fit.model.name: model_curves(fit, data, ages, horizon, confidence, age) for fit in fits}
    warnings = about_fits(fits, data)
    if any(curves.extrapolates for curves in models.values()):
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


@np.errstate(all="ignore")
def model_curves(
    fit: Fit,
    data: LifetimeData,
    ages: Mapping[float, int],
    horizon: float,
    confidence: float,
    age: float | None = None,
    repairs_renew: bool = True,
) -> ModelCurves:
    """Return one model's curves and its forecast for the `horizon`; with `age`, also the outlook of a unit that old."""
    bands = bands_of(fit, data, confidence)
    if bands is None:
        return ModelCurves(status="not_estimable", reason=fit.reason)
    youngest = float(data.entry.min())
    longest = data.longest
    oldest_at_horizon = max(ages, default=0.0) + horizon
    times = _curve_times(max(longest, oldest_at_horizon))

    def is_outside_data(time: float | None) -> bool:
        return time is None or not youngest <= time <= longest

    def curve(quantity: Quantity) -> list[CurvePoint]:
        rows = zip(bands.rows(quantity), times.tolist(), strict=True)
        return [_curve_point(row, time, is_outside_data(time)) for row, time in rows]

    b_lives = zip(bands.rows(lambda distribution: distribution.age_at(B_HAZARDS)), B_PERCENTS, strict=True)
    (mean_life,) = bands.rows(Distribution.mean)
    is_mostly_seen = float(fit.distribution.survival(np.array(longest))) < MAX_UNSEEN_SHARE
    return ModelCurves(
        status="ok",
        survival=curve(lambda distribution: distribution.survival(times)),
        hazard=curve(lambda distribution: distribution.hazard(times)),
        cumulative_hazard=curve(lambda distribution: distribution.cumulative_hazard(times)),
        b_lives=[_b_life(row, percent, is_outside_data(row.value)) for row, percent in b_lives],
        mean_life=mean_life.figure(extrapolated=not is_mostly_seen),
        expected_failures=forecast(bands, ages, horizon, longest, repairs_renew),
        given_age=None if age is None else _given_age(bands, age, horizon, longest),
    )


def forecast(
    bands: Bands, ages: Mapping[float, int], horizon: float, longest: float, repairs_renew: bool = True
) -> Forecast:
    """Return the expected failures within `horizon`, and the range of the count. `longest` is where the data end.

    Unless `repairs_renew`, a repair leaves a unit as old as it was, and the count is Poisson.
    """
    expect = expected_failures if repairs_renew else expected_failures_as_old
    ((mean, lower, upper),) = bands.rows(lambda distribution: expect(distribution, ages, horizon))
    predicted = None
    if mean is not None and mean <= MAX_PREDICTED_COUNT:
        dispersion = _dispersion(bands.best, ages, horizon) if mean > 0 and repairs_renew else 1.0
        usable_upper = upper if upper is not None and upper <= MAX_PREDICTED_COUNT else None
        predicted = prediction(mean, (lower or 0.0, usable_upper), dispersion, bands.confidence)
    extrapolated = max(ages, default=0.0) + horizon > longest
    return Forecast(value=mean, lower=lower, upper=upper, extrapolated=extrapolated, prediction=predicted)


def _dispersion(distribution: Distribution, ages: Mapping[float, int], horizon: float) -> float:
    """Return the variance of the number of failures over its mean. It is 1 for a constant rate (Poisson)."""
    if distribution.model is EXPONENTIAL:
        return 1.0
    served = 0.0
    units = np.array([(age, served, count) for age, count in ages.items() if count])
    mean, variance = simulated_counts(distribution, units, kept=0.0, horizon=horizon)
    return finite(variance[0] / mean[0]) or 1.0


def _given_age(bands: Bands, age: float, horizon: float, longest: float) -> GivenAge:
    """Condition on survival to `age`: S(t | age) = exp(H(age) - H(age + t))."""
    now = np.array([age])

    def remaining_life(distribution: Distribution, added_hazards: Array) -> Array:
        return np.maximum(distribution.age_at(distribution.cumulative_hazard(now) + added_hazards) - age, 0.0)

    def mean_remaining_life(distribution: Distribution) -> Array:
        by_quadrature = remaining_life(distribution, QUADRATURE_HAZARDS) @ QUADRATURE_WEIGHTS
        return np.where(np.isfinite(distribution.mean()).ravel(), by_quadrature, np.inf)

    def survival(times: Array) -> list[BandRow]:
        def conditional(distribution: Distribution) -> Array:
            return np.asarray(np.exp(distribution.cumulative_hazard(now) - distribution.cumulative_hazard(age + times)))

        return bands.rows(conditional)

    def is_beyond_data(time: float | None) -> bool:
        return time is None or age + time > longest

    lives = bands.rows(lambda distribution: remaining_life(distribution, B_HAZARDS))
    life_by_percent = dict(zip(B_PERCENTS, lives, strict=True))
    median_life = life_by_percent[MEDIAN_PERCENT]
    (mean_life,) = bands.rows(mean_remaining_life)
    (at_horizon,) = survival(np.array([horizon]))
    times = _curve_times(max(longest - age, horizon))
    curve = zip(survival(times), times.tolist(), strict=True)
    return GivenAge(
        age=age,
        survival_of_horizon=at_horizon.figure(is_beyond_data(horizon)),
        mean_remaining_life=mean_life.figure(is_beyond_data(mean_life.value)),
        median_remaining_life=median_life.figure(is_beyond_data(median_life.value)),
        b_lives=[_b_life(row, percent, is_beyond_data(row.value)) for percent, row in life_by_percent.items()],
        survival=[_curve_point(row, time, is_beyond_data(time)) for row, time in curve],
    )


def _curve_times(end: float) -> Array:
    """Return even steps up to `end`. Zero is left out, as a hazard can be infinite there."""
    return np.linspace(0, end, CURVE_POINTS + 1)[1:]


def _curve_point(row: BandRow, time: float, extrapolated: bool) -> CurvePoint:
    return CurvePoint(value=row.value, lower=row.lower, upper=row.upper, extrapolated=extrapolated, time=time)


def _b_life(row: BandRow, percent: float, extrapolated: bool) -> BLife:
    return BLife(value=row.value, lower=row.lower, upper=row.upper, extrapolated=extrapolated, percent=percent)
