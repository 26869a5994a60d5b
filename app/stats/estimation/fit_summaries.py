"""Fits as they are reported: parameters with bounds, ranked by AIC."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy import special

from app.stats.estimation.fitting import Distribution, Fit, fit
from app.stats.estimation.models import EXPONENTIAL, MODELS, WEIBULL
from app.stats.estimation.models.known_shape import KnownShapeWeibull
from app.stats.estimation.profile_likelihood import parameter_bounds
from app.stats.estimation.three_parameter_likelihood import level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Estimate, Notice, OpenEstimate, finite
from app.text import p_text, rough
from app.warning_codes import WarningCode


@dataclass(frozen=True)
class ModelFit:
    """One model's parameters with profile-likelihood bounds. Rank 1 has the lowest AIC.

    A model with three parameters is `indistinguishable_from` a simpler one unless it fits better at the 5% level.
    """

    status: Literal["ok", "not_estimable"]
    reason: str | None = None
    parameters: Mapping[str, Estimate | OpenEstimate] = field(default_factory=dict)
    log_likelihood: float | None = None
    aic: float | None = None
    delta_aic: float | None = None
    rank: int | None = None
    indistinguishable_from: str | None = None

    def estimate(self, name: str) -> Estimate | None:
        found = self.parameters.get(name)
        return found if isinstance(found, Estimate) else None


def rate_bound_without_failures(data: LifetimeData, confidence: float) -> float:
    return -math.log1p(-confidence) / data.exposure


def bound_without_failures(fit: Fit, data: LifetimeData, confidence: float) -> Distribution | None:
    """With a known shape, the shortest-lived Weibull under which no failure is still plausible."""
    if data.failures or not isinstance(fit.model, KnownShapeWeibull) or data.exposure <= 0:
        return None
    shape, unit = fit.model.start_shapes[0], fit.distribution.unit
    level = level_at_shape(data, unit, shape)[0] - math.log(-math.log1p(-confidence))
    return Distribution(fit.model, np.array(level), np.array(shape), unit)


def describe_fit(fit: Fit, data: LifetimeData, confidence: float) -> ModelFit:
    parameters: Mapping[str, Estimate | OpenEstimate]
    if fit.model is EXPONENTIAL and not data.failures and data.exposure > 0:
        parameters = {"rate": Estimate(0.0, 0.0, finite(rate_bound_without_failures(data, confidence)))}
    elif bound := bound_without_failures(fit, data, confidence):
        scale, shape = map(float, bound.parameters().values())
        parameters = {"scale": OpenEstimate(None, finite(scale), None), "shape": Estimate(shape, shape, shape)}
    elif fit.reason is not None:
        return ModelFit("not_estimable", fit.reason)
    else:
        parameters = parameter_bounds(fit, confidence)
    aic = 2 * (len(parameters) if fit.model.shape_limits else 1) - 2 * fit.log_likelihood
    return ModelFit("ok", None, parameters, fit.log_likelihood, aic, indistinguishable_from=fit.simpler)


def about_fits(fits: Iterable[Fit], data: LifetimeData) -> list[Notice]:
    notices = []
    for one in fits:
        if one.peak and one.peak.point[1] > one.peak.surface.upper[1] - 0.1:
            message = (
                f"The {one.model.title} fit stops at the steepest shape that is tried: the oldest components failed at"
                " nearly one age, and steeper wear-out would fit better still. It rests on those few failures."
            )
            notices.append(Notice(WarningCode.SHAPE_AT_LIMIT, message))
        if one.simpler:
            message = (
                f"The data cannot tell the {one.model.title} model from the {MODELS[one.simpler].title},"
                " so its further parameters may describe chance."
            )
            notices.append(Notice(WarningCode.INDISTINGUISHABLE_MODEL, message))
        elif isinstance(one.model, KnownShapeWeibull):
            notices += _about_known_shape(one, data)
    return notices


def _about_known_shape(known: Fit, data: LifetimeData) -> list[Notice]:
    shape = f"{known.model.start_shapes[0]:g}"
    if not data.failures:
        message = f"Nothing failed, so with the given shape of {shape} the scale has only a lower bound."
        return [Notice(WarningCode.SCALE_LOWER_BOUND, message)]
    free = fit(WEIBULL, data)
    p = float(special.chdtrc(1, max(2 * (free.log_likelihood - known.log_likelihood), 0.0)))
    if free.reason or p > 0.05:
        return [
            Notice(
                WarningCode.SHAPE_GIVEN,
                f"The Weibull shape is taken as {shape}; the bounds leave out any doubt of that.",
            )
        ]
    message = (
        f"The data speak against the given shape of {shape}: they suggest {rough(float(free.distribution.shape), 2)}"
    )
    return [Notice(WarningCode.SHAPE_CONFLICT, f"{message} ({p_text(p)}).")]


def describe_fits(fits: Iterable[Fit], data: LifetimeData, confidence: float) -> dict[str, ModelFit]:
    """Best model first; those without an estimate last."""
    described = {fit.model.name: describe_fit(fit, data, confidence) for fit in fits}
    ranking = sorted((fit.aic, name) for name, fit in described.items() if fit.aic is not None)
    ranked = {
        name: replace(described[name], rank=rank, delta_aic=aic - ranking[0][0])
        for rank, (aic, name) in enumerate(ranking, start=1)
    }
    return ranked | {name: fit for name, fit in described.items() if name not in ranked}
