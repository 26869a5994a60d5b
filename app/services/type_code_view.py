"""What a type-code's page says beyond the verdict, where the records support it."""

from dataclasses import dataclass

import numpy as np

from app.services import pooling, repeats
from app.services.lifetime_answers import AssessmentAnswer
from app.services.lifetimes import TypeCode
from app.services.site import Site
from app.stats.defaults import DEFAULT_SEED
from app.stats.planning.curves import Forecast
from app.stats.planning.prediction_intervals import Prediction
from app.stats.repeats.histories import Histories
from app.stats.results import AnalysisError, TestResult

# With fewer failures after an object's first, summed over the objects, the page does not ask what the repeats say.
MIN_REPEAT_FAILURES = 2

_COMPARISON_QUESTIONS: dict[pooling.CompareBy, str] = {
    "maintenance_group": "Do its groups differ?",
    "barrier": "Do the barriers differ?",
}


@dataclass(frozen=True)
class Finding:
    """A further question about a type-code, with its answer in words.

    Attributes:
        route: The API route with the figures, below the type-code's own. The plot has the same name.
        telling: Whether the data show something. Only then does the page offer the plot.
        query: The parameters that the route and the plot need.
    """

    question: str
    explanation: str
    route: str
    telling: bool
    query: str = ""


def next_year(subject: TypeCode, answer: AssessmentAnswer) -> Forecast | None:
    """Return `TypeCode.forecast` in the form of a curve's forecast, or None if no component is still in service."""
    try:
        forecast = subject.forecast(seed=answer.settings["seed"])
    except AnalysisError:
        return None
    component_hours = forecast.in_service * forecast.horizon
    return Forecast(
        value=forecast.failures.value,
        lower=(forecast.rate.lower or 0.0) * component_hours,
        upper=(forecast.rate.upper or 0.0) * component_hours,
        extrapolated=False,
        prediction=Prediction(lower=round(forecast.failures.lower or 0), upper=round(forecast.failures.upper or 0)),
    )


def findings(site: Site, subject: TypeCode, significance: float) -> list[Finding]:
    """Return the further questions that the type-code's records can answer."""
    return _comparison_findings(site, subject, significance) + _repeat_findings(subject, significance)


def _comparison_findings(site: Site, subject: TypeCode, significance: float) -> list[Finding]:
    groups = pooling.stored_groups(site)
    results = []
    for by, question in _COMPARISON_QUESTIONS.items():
        try:
            comparison = pooling.comparison(subject, groups, by, "weibull", significance, DEFAULT_SEED)
        except AnalysisError:
            continue
        if comparison.test:
            finding = Finding(
                question=question,
                explanation=comparison.explanation,
                route="comparison",
                telling=_is_significant(comparison.test, significance),
                query=f"by={by}",
            )
            results.append(finding)
    return results


def _repeat_findings(subject: TypeCode, significance: float) -> list[Finding]:
    failures_by_object = Histories.of(subject.lifetimes).failures
    repeat_failures = np.maximum(failures_by_object - 1, 0).sum()
    if repeat_failures < MIN_REPEAT_FAILURES:
        return []

    results = []
    heterogeneity = repeats.assess_heterogeneity(subject, significance)
    if heterogeneity.heterogeneity_test:
        finding = Finding(
            question="Are some objects just worse?",
            explanation=heterogeneity.explanation,
            route="heterogeneity",
            telling=_is_significant(heterogeneity.heterogeneity_test, significance),
        )
        results.append(finding)
    repair_quality = repeats.assess_repair_quality(subject, repeats.REPAIR_HORIZON, significance)
    if repair_quality.status == "ok":
        finding = Finding(
            question="Does a repair make it new?",
            explanation=repair_quality.explanation,
            route="repair-quality",
            telling=repair_quality.finding != "cannot_tell",
        )
        results.append(finding)
    return results


def _is_significant(test: TestResult, significance: float) -> bool:
    """A test without a p-value counts as significant."""
    return test.p_value is None or test.p_value <= significance
