"""Do these sets of lifetimes differ? A proportional-hazards regression on the name of the set, and a fit to each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from app.stats.estimation.fit_summaries import ModelFit, describe_fits
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.regression import Regression, RegressionModel, not_estimable, regress
from app.stats.pooling.shared_shape import stack_into_batch
from app.stats.results import Notice
from app.text import counted
from app.warning_codes import WarningCode


@dataclass(frozen=True)
class ComparedSet:
    """One of the compared sets, with the exponential and Weibull `fits` to it alone. `exposure` is its time at risk."""

    name: str
    failures: int
    exposure: float
    fits: dict[str, ModelFit]
    components: int | None = None


@dataclass(frozen=True, kw_only=True)
class Comparison(Regression):
    """Hazard ratios between sets that share one shape. The reference is the first set by name that has a failure."""

    sets: list[ComparedSet] = field(default_factory=list)


def compare_sets(
    by: str,
    sets: Mapping[str, LifetimeData],
    model: RegressionModel,
    confidence: float,
    significance: float,
    seed: int,
    components: Mapping[str, int] | None = None,
) -> Comparison:
    """Compare the failure rates of the named `sets`, leaving out those without lifetimes.

    `by` is what tells the sets apart, such as "maintenance_group". `components` has the size of each set, and is only
    passed on to the answer.
    """
    sets = {name: sets[name] for name in sorted(sets, key=str.casefold) if sets[name].count.size}
    if len(sets) < 2:
        how_many = "is only one" if sets else "are none"
        reason = f"A comparison takes two or more sets, and by {by.replace('_', ' ')} there {how_many}."
        regression = not_estimable(reason, model)
    else:
        regression = _regress_on_set_name(by, sets, model, confidence, significance, seed)
    components = components or {}
    compared = [_describe_set(name, data, components.get(name), confidence) for name, data in sets.items()]
    return Comparison(**vars(regression), sets=compared)


def _regress_on_set_name(
    by: str, sets: Mapping[str, LifetimeData], model: RegressionModel, confidence: float, significance: float, seed: int
) -> Regression:
    """Return the regression between the sets. If the failures fix no Weibull shape, it compares constant rates."""
    all_rows = replace(stack_into_batch(list(sets.values())), replicate=None, size=1)
    set_of_row = np.repeat(list(sets), [data.count.size for data in sets.values()]).tolist()
    covariates = {by: set_of_row}
    regression = regress(all_rows, covariates, model, confidence, significance, seed)
    if regression.reason and all_rows.failures and model == "weibull":
        regression = regress(all_rows, covariates, "exponential", confidence, significance, seed)
        message = (
            f"With {counted(all_rows.failures, 'failure')} no Weibull shape is fixed, so constant rates are compared."
        )
        warning = Notice(WarningCode.CONSTANT_RATES_COMPARED, message)
        return replace(regression, warnings=[warning, *regression.warnings])
    return regression


def _describe_set(name: str, data: LifetimeData, components: int | None, confidence: float) -> ComparedSet:
    fits = (fit(model, data) for model in (EXPONENTIAL, WEIBULL))
    return ComparedSet(
        name=name,
        failures=data.failures,
        exposure=data.exposure,
        fits=describe_fits(fits, data, confidence),
        components=components,
    )
