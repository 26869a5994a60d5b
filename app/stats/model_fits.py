"""Fits as they are reported: parameters with bounds, ranked by AIC."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from app.stats.fitting import Fit
from app.stats.lifetime_data import LifetimeData
from app.stats.models import EXPONENTIAL
from app.stats.profile import parameter_bounds
from app.stats.results import Estimate, finite


@dataclass(frozen=True)
class ModelFit:
    """One model's parameters with profile-likelihood bounds. Rank 1 has the lowest AIC."""

    status: Literal["ok", "not_estimable"]
    reason: str | None = None
    parameters: dict[str, Estimate] = field(default_factory=dict)
    log_likelihood: float | None = None
    aic: float | None = None
    delta_aic: float | None = None
    rank: int | None = None


def rate_bound_without_failures(data: LifetimeData, confidence: float) -> float:
    return -math.log1p(-confidence) / data.exposure


def describe_fit(fit: Fit, data: LifetimeData, confidence: float) -> ModelFit:
    if fit.model is EXPONENTIAL and not data.failures and data.exposure > 0:
        parameters = {"rate": Estimate(0.0, 0.0, finite(rate_bound_without_failures(data, confidence)))}
    elif fit.reason is not None:
        return ModelFit("not_estimable", fit.reason)
    else:
        parameters = parameter_bounds(fit, confidence)
    return ModelFit("ok", None, parameters, fit.log_likelihood, 2 * len(parameters) - 2 * fit.log_likelihood)


def describe_fits(fits: Iterable[Fit], data: LifetimeData, confidence: float) -> dict[str, ModelFit]:
    """Best model first; those without an estimate last."""
    described = {fit.model.name: describe_fit(fit, data, confidence) for fit in fits}
    ranking = sorted((fit.aic, name) for name, fit in described.items() if fit.aic is not None)
    ranked = {
        name: replace(described[name], rank=rank, delta_aic=aic - ranking[0][0])
        for rank, (aic, name) in enumerate(ranking, start=1)
    }
    return ranked | {name: fit for name, fit in described.items() if name not in ranked}
