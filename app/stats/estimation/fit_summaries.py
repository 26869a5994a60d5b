"""Fits as they are reported: parameters with confidence limits, ranked by AIC; and the bounds when nothing failed."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fitting import Fit
from app.stats.estimation.models import EXPONENTIAL
from app.stats.estimation.models.known_shape import KnownShapeWeibull
from app.stats.estimation.profile_likelihood import parameter_bounds
from app.stats.estimation.starting_values import level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Estimate, OpenEstimate, finite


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
        """Return the parameter of this name, or None if it is missing or has only a bound."""
        parameter = self.parameters.get(name)
        return parameter if isinstance(parameter, Estimate) else None


def describe_fits(fits: Iterable[Fit], data: LifetimeData, confidence: float) -> dict[str, ModelFit]:
    """Return the summaries by model name: the lowest AIC first, and those without an estimate last."""
    summaries = {fit.model.name: describe_fit(fit, data, confidence) for fit in fits}
    aics = {name: summary.aic for name, summary in summaries.items() if summary.aic is not None}
    ranking = sorted(aics, key=lambda name: (aics[name], name))
    ranked = {
        name: replace(summaries[name], rank=rank, delta_aic=aics[name] - aics[ranking[0]])
        for rank, name in enumerate(ranking, start=1)
    }
    unranked = {name: summary for name, summary in summaries.items() if name not in ranked}
    return ranked | unranked


def describe_fit(fit: Fit, data: LifetimeData, confidence: float) -> ModelFit:
    """Return the parameters with their limits, and AIC = 2 * (number of fitted parameters) - 2 ln L."""
    parameters = _parameters_without_failures(fit, data, confidence)
    if parameters is None:
        if fit.reason is not None:
            return ModelFit(status="not_estimable", reason=fit.reason)
        parameters = parameter_bounds(fit, confidence)
    # A known shape is reported, but not fitted.
    fitted_parameters = len(parameters) if fit.model.shape_limits else 1
    return ModelFit(
        status="ok",
        parameters=parameters,
        log_likelihood=fit.log_likelihood,
        aic=2 * fitted_parameters - 2 * fit.log_likelihood,
        indistinguishable_from=fit.simpler,
    )


def _parameters_without_failures(
    fit: Fit, data: LifetimeData, confidence: float
) -> Mapping[str, Estimate | OpenEstimate] | None:
    """Return the one-sided bound that a model of fixed shape has if nothing failed, and None in any other case."""
    if fit.model is EXPONENTIAL and not data.failures and data.exposure > 0:
        return {"rate": Estimate(value=0.0, lower=0.0, upper=finite(rate_bound_without_failures(data, confidence)))}
    bound = bound_without_failures(fit, data, confidence)
    if bound is None:
        return None
    parameters = bound.parameters()
    shape = float(parameters["shape"])
    return {
        "scale": OpenEstimate(value=None, lower=finite(float(parameters["scale"])), upper=None),
        "shape": Estimate(value=shape, lower=shape, upper=shape),
    }


def rate_bound_without_failures(data: LifetimeData, confidence: float) -> float:
    """Return the one-sided upper bound of a constant rate when nothing failed: -ln(1 - confidence) / exposure.

    At that rate the probability of no failure, exp(-rate * exposure), is 1 - confidence.
    """
    return -math.log1p(-confidence) / data.exposure


def bound_without_failures(fit: Fit, data: LifetimeData, confidence: float) -> Distribution | None:
    """Return the Weibull at the one-sided lower bound of the scale, if the shape k is known and nothing failed.

        scale^k = sum(count * (t^k - entry^k)) / -ln(1 - confidence)      (Weibayes; Nelson, 1985)

    At that scale the probability of no failure is 1 - confidence.
    """
    if data.failures or not isinstance(fit.model, KnownShapeWeibull) or data.exposure <= 0:
        return None
    shape = fit.model.start_shapes[0]
    unit = fit.distribution.unit
    level_for_one_failure = level_at_shape(data, unit, shape)[0]
    level = level_for_one_failure - math.log(-math.log1p(-confidence))
    return Distribution(fit.model, np.array(level), np.array(shape), unit)
