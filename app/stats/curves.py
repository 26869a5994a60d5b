"""A fitted model as curves and life figures, each with profile-likelihood bounds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from app.stats import nonparametric, turnbull
from app.stats.fitting import Distribution, Fit
from app.stats.forecast import expected_failures
from app.stats.lifetime_data import LifetimeData
from app.stats.nonparametric import Point
from app.stats.profile import confidence_region
from app.stats.results import Array, Notice, finite, rough

B_PERCENTS = (0.1, 1.0, 5.0, 10.0, 50.0)
CURVE_POINTS = 60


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
class ModelCurves:
    status: Literal["ok", "not_estimable"]
    reason: str | None = None
    survival: list[CurvePoint] = field(default_factory=list)
    hazard: list[CurvePoint] = field(default_factory=list)
    cumulative_hazard: list[CurvePoint] = field(default_factory=list)
    b_lives: list[BLife] = field(default_factory=list)
    mean_life: Figure | None = None
    expected_failures: Figure | None = None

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

    def __init__(self, fit: Fit, confidence: float) -> None:
        self.best, self.region = fit.distribution, confidence_region(fit, confidence)

    def of(self, quantity: Callable[[Distribution], Array]) -> tuple[Array, Array, Array]:
        value = np.atleast_1d(quantity(self.best))
        edge = np.vstack([quantity(self.region).reshape(-1, value.size), value])
        return value, np.fmin.reduce(edge), np.fmax.reduce(edge)

    def rows(self, quantity: Callable[[Distribution], Array]) -> list[tuple[float | None, float | None, float | None]]:
        return [(finite(value), finite(low), finite(high)) for value, low, high in zip(*self.of(quantity), strict=True)]


def model_curves(
    fit: Fit, data: LifetimeData, ages: Mapping[float, int], horizon: float, confidence: float
) -> ModelCurves:
    if fit.reason is not None:
        return ModelCurves("not_estimable", fit.reason)
    bands, longest, youngest = Bands(fit, confidence), data.longest, float(data.entry.min())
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
        expected_failures=Figure(
            *bands.rows(lambda one: expected_failures(one, ages, horizon))[0], oldest_then > longest
        ),
    )


def all_curves(
    fits: Sequence[Fit], data: LifetimeData, ages: Mapping[float, int], horizon: float, confidence: float, unit: str
) -> Curves:
    """`ages` are those of the units still in service."""
    models, warnings = {fit.model.name: model_curves(fit, data, ages, horizon, confidence) for fit in fits}, []
    if any(one.extrapolates for one in models.values()):
        end = f"{rough(data.longest)} {unit}".strip()
        message = f"Figures marked `extrapolated` rest on ages outside the data, which end at {end}."
        warnings.append(Notice("extrapolation", message))
    return Curves(
        nelson_aalen=nonparametric.nelson_aalen(data, confidence),
        kaplan_meier=nonparametric.kaplan_meier(data, confidence),
        turnbull=turnbull.turnbull(data, confidence),
        longest_lifetime=data.longest,
        models=models,
        warnings=warnings,
    )
