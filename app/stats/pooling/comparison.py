"""Do these sets of lifetimes differ?"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from app.stats.estimation.fit_summaries import ModelFit, describe_fits
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.regression import Regression, RegressionModel, regress
from app.stats.pooling.shared_shape import stacked
from app.stats.results import Notice
from app.text import counted
from app.warning_codes import WarningCode


@dataclass(frozen=True)
class ComparedSet:
    name: str
    failures: int
    exposure: float
    fits: dict[str, ModelFit]
    components: int | None = None


@dataclass(frozen=True, kw_only=True)
class Comparison(Regression):
    """The sets share one shape. The reference is the first by name that has a failure."""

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
    sets = {name: sets[name] for name in sorted(sets, key=str.casefold) if sets[name].count.size}
    if len(sets) < 2:
        there = "is only one" if sets else "are none"
        reason = f"A comparison takes two or more sets, and by {by.replace('_', ' ')} there {there}."
        found = Regression(status="not_estimable", reason=reason, explanation=reason, model=model)
    else:
        data = replace(stacked(list(sets.values())), replicate=None, size=1)
        names = np.repeat(list(sets), [one.count.size for one in sets.values()]).tolist()
        found = regress(data, {by: names}, model, confidence, significance, seed)
        if found.reason and data.failures and model == "weibull":
            found = regress(data, {by: names}, "exponential", confidence, significance, seed)
            message = (
                f"With {counted(data.failures, 'failure')} no Weibull shape is fixed, so constant rates are compared."
            )
            found = replace(found, warnings=[Notice(WarningCode.CONSTANT_RATES_COMPARED, message), *found.warnings])
    described = [
        ComparedSet(
            name,
            one.failures,
            one.exposure,
            describe_fits((fit(own, one) for own in (EXPONENTIAL, WEIBULL)), one, confidence),
            (components or {}).get(name),
        )
        for name, one in sets.items()
    ]
    return Comparison(**vars(found), sets=described)
