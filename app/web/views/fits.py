"""The table of fitted lifetime models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.stats.estimation.fit_summaries import ModelFit
from app.stats.estimation.models import ALL_MODELS
from app.stats.results import Estimate, OpenEstimate, TestResult

# For ages in hours. The other parameters are shown without a unit.
UNITS = {"rate": "per hour", "growth": "per hour", "scale": "hours"}


@dataclass(frozen=True, kw_only=True)
class Parameter:
    name: str
    estimate: Estimate | OpenEstimate
    unit: str | None


@dataclass(frozen=True, kw_only=True)
class FitRow:
    """`p_value` is that of the model's goodness-of-fit test, if it was tested."""

    title: str
    fit: ModelFit
    parameters: Sequence[Parameter]
    p_value: float | None


def fit_rows(
    fits: Mapping[str, ModelFit], goodness_of_fit: Mapping[str, TestResult], *, in_hours: bool
) -> list[FitRow]:
    """Both mappings are by the model's name. Ages from records are `in_hours`; bare lifetimes have no known unit."""
    units = UNITS if in_hours else {}
    return [
        FitRow(
            title=ALL_MODELS[model].title,
            fit=fit,
            parameters=[
                Parameter(name=name, estimate=estimate, unit=units.get(name))
                for name, estimate in fit.parameters.items()
            ],
            p_value=goodness_of_fit[model].p_value if model in goodness_of_fit else None,
        )
        for model, fit in fits.items()
    ]
