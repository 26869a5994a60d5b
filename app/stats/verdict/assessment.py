"""The verdict on a constant rate, and the sentence that explains it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from app.stats.bootstrap.constant_rate import verdict_from
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.estimation.fit_summaries import ModelFit, about_fits, describe_fits
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import Counts
from app.stats.results import Notice, TestResult, Verdict
from app.stats.verdict.rivals.standing import Rival, Standing, doubt_text, standing_of
from app.text import counted, p_text, percent, range_text, rough
from app.warning_codes import WarningCode

BASIC_MODELS = (EXPONENTIAL.name, WEIBULL.name)


@dataclass(frozen=True)
class AicDifference:
    """The exponential's AIC less the Weibull's: above zero the Weibull is the better model."""

    value: float
    preferred: Literal["exponential", "weibull"]
    evidence: Literal["indistinguishable", "moderate", "strong"]


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A verdict of `increasing` or `decreasing` is `firm` unless one of the `rivals` explains the records too."""

    verdict: Verdict
    explanation: str
    standing: Standing | None = None
    rivals: list[Rival] = field(default_factory=list)
    counts: Counts
    fits: dict[str, ModelFit]
    constant_rate_test: TestResult
    goodness_of_fit: dict[str, TestResult]
    aic_difference: AicDifference | None
    warnings: list[Notice]


def assess(
    tester: Tester,
    models: Sequence[str],
    confidence: float,
    significance: float,
    *,
    goodness_of_fit: bool = True,
    unit: str = "hour",
    rivals_of: Callable[[Verdict], list[Rival]] | None = None,
    by_real_age: bool = True,
) -> Assessment:
    data = tester.data
    names = list(dict.fromkeys([*BASIC_MODELS, *models]))
    fits = describe_fits(map(tester.fit, names), data, confidence)
    test = tester.constant_rate(with_distances=goodness_of_fit)
    verdict = verdict_of(tester, test, significance)
    goodness = {name: tester.goodness_of_fit(name) for name in names if goodness_of_fit}
    rivals = rivals_of(verdict) if rivals_of else []
    return Assessment(
        verdict=verdict,
        standing=standing_of(verdict, rivals),
        explanation=_explain(verdict, data.failures, fits, test, confidence, unit, rivals, by_real_age),
        rivals=rivals,
        counts=data.counts,
        fits=fits,
        constant_rate_test=test,
        goodness_of_fit=goodness,
        aic_difference=_aic_difference(fits),
        warnings=tester.warnings
        + about_fits(map(tester.fit, names), data)
        + _doubts(verdict, test, goodness, significance),
    )


def verdict_of(tester: Tester, test: TestResult, significance: float) -> Verdict:
    return verdict_from(test, tester.data.failures, float(tester.fit(WEIBULL.name).distribution.shape), significance)


def _aic_difference(fits: dict[str, ModelFit]) -> AicDifference | None:
    constant, free = fits[EXPONENTIAL.name].aic, fits[WEIBULL.name].aic
    if constant is None or free is None:
        return None
    size = abs(constant - free)
    return AicDifference(
        constant - free,
        "weibull" if free < constant else "exponential",
        "indistinguishable" if size < 2 else "moderate" if size <= 4 else "strong",
    )


def _doubts(verdict: Verdict, test: TestResult, goodness: dict[str, TestResult], significance: float) -> list[Notice]:
    doubts = []
    if test.replicates is not None and 1 / (1 + test.replicates) > significance:
        message = f"With {counted(test.replicates, 'usable replicate')} p cannot reach {significance:g}; ask for more."
        doubts.append(Notice(WarningCode.TOO_FEW_REPLICATES, message))
    model = {"consistent_with_constant": EXPONENTIAL, "increasing": WEIBULL, "decreasing": WEIBULL}.get(verdict)
    p = goodness[model.name].p_value if model and goodness else None
    if model and p is not None and p <= significance:
        message = (
            f"The {model.title} model behind this verdict fits poorly (Kolmogorov-Smirnov p = {rough(p, 2)})."
            " Look at the cumulative hazard plot and try other `models`."
        )
        doubts.append(Notice(WarningCode.POOR_FIT, message))
    return doubts


def _explain(
    verdict: Verdict,
    failures: int,
    fits: dict[str, ModelFit],
    test: TestResult,
    confidence: float,
    unit: str,
    rivals: Sequence[Rival],
    by_real_age: bool,
) -> str:
    rate, shape = fits[EXPONENTIAL.name].estimate("rate"), fits[WEIBULL.name].estimate("shape")
    seen, level = counted(failures, "failure"), percent(confidence)
    if not failures:
        bound = f"; with {level} confidence it is below {rough(rate.upper)} per {unit}" if rate and rate.upper else ""
        return f"There are no failures, so the data cannot tell whether the rate is constant{bound}."
    average = f" The rate is {rough(rate.value)} per {unit} ({level} bounds {range_text(rate)})." if rate else ""
    if verdict == "insufficient_data" or test.p_value is None:
        why = f"With {seen} the data cannot tell whether the rate is constant."
        return why + (f" {test.reason}" if test.reason else "") + average
    p = p_text(test.p_value)
    if verdict == "consistent_with_constant":
        above = "wear-out" if by_real_age else "a rate that rises with the time since the window's start"
        allowed = (
            f"Weibull shapes of {range_text(shape, 2)} are still possible (1 is constant, above 1 is {above})"
            if shape
            else "the data set no bounds on the Weibull shape"
        )
        return f"The {seen} are consistent with a constant rate ({p}), but {allowed}.{average}"
    bounds = f"Weibull shape {rough(shape.value, 2)}, {level} bounds {range_text(shape, 2)}; " if shape else ""
    return change_text(verdict, f"{seen}; {bounds}{p}", rivals, by_real_age)


def change_text(verdict: Verdict, evidence: str, rivals: Sequence[Rival], by_real_age: bool) -> str:
    """For `increasing` and `decreasing`."""
    change, underrated = ("rise", "old") if verdict == "increasing" else ("fall", "new")
    clock = "age" if by_real_age else "the time since the window's start or the last renewal"
    if standing_of(verdict, rivals) == "doubtful":
        return f"{doubt_text(rivals)} Until that is settled, the rate only seems to {change} with {clock} ({evidence})."
    if by_real_age:
        meaning = f": a constant rate understates the risk of {underrated} components."
    else:
        meaning = ". It is not known how long the components had served before, so the records do not say why."
    return f"The failure rate {change}s with {clock} ({evidence}){meaning}"
