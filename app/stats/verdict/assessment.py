"""From lifetimes to a verdict on a constant rate, with the fits and tests behind it.

The test statistic, the formula of the p-value and the rule for the verdict are in `stats/bootstrap/constant_rate.py`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.estimation.fit_summaries import ModelFit, describe_fit, describe_fits
from app.stats.estimation.fit_warnings import about_fits
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import Counts
from app.stats.results import Notice, TestResult, Verdict
from app.stats.verdict.explanation import explain_verdict
from app.stats.verdict.judgement import Judgement, verdict_of
from app.stats.verdict.minimal_repair import MINIMAL_REPAIR_FIT
from app.stats.verdict.rivals.standing import Rival, Standing, standing_of
from app.text import counted, rough
from app.warning_codes import WarningCode

# The two models that the verdict compares, so they are always fitted.
BASIC_MODELS = (EXPONENTIAL.name, WEIBULL.name)
# The usual reading of a difference in AIC: below the first the models are alike, and above the second one is better.
MODERATE_AIC_DIFFERENCE = 2
STRONG_AIC_DIFFERENCE = 4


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
    judgement: Judgement | None = None,
) -> Assessment:
    """Fit the models, test the constant rate, weigh the rivals, and return the verdict with all of those.

    The test compares LR = 2 (ln L Weibull - ln L exponential) with its values in replicates that are simulated under
    the constant rate: p = (1 + replicates with an LR at least as large) / (1 + replicates).

    Args:
        tester: Holds the lifetimes, and how to simulate them.
        models: Names of the models to fit besides the exponential and the Weibull.
        confidence: Of the bounds, such as 0.95.
        significance: The p-value at or below which a test rejects, such as 0.05.
        goodness_of_fit: Whether to test each model's fit too. It is slow, and does not affect the verdict.
        unit: The name of the lifetimes' time unit, for the explanation.
        rivals_of: Weighs the rivals of a verdict. Bare lifetimes have none, as they lack dates and objects.
        by_real_age: Whether the lifetimes count from installation. If not, the explanation does not speak of age.
        judgement: For stored records, the result of `judge`. It takes the place of the plain verdict and `rivals_of`.
    """
    data = tester.data
    names = list(dict.fromkeys([*BASIC_MODELS, *models]))
    fitted = [tester.fit(name) for name in names]
    fits = describe_fits(fitted, data, confidence)
    if judgement and judgement.test:
        test = judgement.test
        verdict = judgement.verdict
        rivals = judgement.rivals
    else:
        test = tester.constant_rate(with_distances=goodness_of_fit)
        verdict = verdict_of(tester, test, significance)
        rivals = rivals_of(verdict) if rivals_of else []
    minimal_repair = judgement.minimal_repair if judgement else None
    if minimal_repair:
        fits[MINIMAL_REPAIR_FIT] = describe_fit(minimal_repair.weibull, minimal_repair.data, confidence)
    fit_tests = {name: tester.goodness_of_fit(name) for name in names} if goodness_of_fit else {}
    explanation = explain_verdict(
        verdict,
        failures=data.failures,
        fits=fits,
        test=test,
        rivals=rivals,
        confidence=confidence,
        unit=unit,
        by_real_age=by_real_age,
        judgement=judgement,
    )
    return Assessment(
        verdict=verdict,
        standing=standing_of(verdict, rivals),
        explanation=explanation,
        rivals=rivals,
        counts=data.counts,
        fits=fits,
        constant_rate_test=test,
        goodness_of_fit=fit_tests,
        aic_difference=_aic_difference(fits),
        warnings=[
            *tester.warnings,
            *about_fits(fitted, data),
            *_replicate_warnings(test, significance),
            *_poor_fit_warnings(verdict, {} if minimal_repair else fit_tests, significance),
        ],
    )


def _aic_difference(fits: dict[str, ModelFit]) -> AicDifference | None:
    exponential_aic = fits[EXPONENTIAL.name].aic
    weibull_aic = fits[WEIBULL.name].aic
    if exponential_aic is None or weibull_aic is None:
        return None
    difference = exponential_aic - weibull_aic
    preferred: Literal["exponential", "weibull"] = "weibull" if difference > 0 else "exponential"
    if abs(difference) < MODERATE_AIC_DIFFERENCE:
        return AicDifference(difference, preferred, "indistinguishable")
    if abs(difference) <= STRONG_AIC_DIFFERENCE:
        return AicDifference(difference, preferred, "moderate")
    return AicDifference(difference, preferred, "strong")


def _replicate_warnings(test: TestResult, significance: float) -> list[Notice]:
    if test.replicates is None:
        return []
    lowest_possible_p = 1 / (1 + test.replicates)
    if lowest_possible_p <= significance:
        return []
    message = f"With {counted(test.replicates, 'usable replicate')} p cannot reach {significance:g}; ask for more."
    return [Notice(WarningCode.TOO_FEW_REPLICATES, message)]


def _poor_fit_warnings(verdict: Verdict, fit_tests: dict[str, TestResult], significance: float) -> list[Notice]:
    """Warn if the model that the verdict points to is itself rejected."""
    if verdict == "insufficient_data" or not fit_tests:
        return []
    model = EXPONENTIAL if verdict == "consistent_with_constant" else WEIBULL
    p = fit_tests[model.name].p_value
    if p is None or p > significance:
        return []
    message = (
        f"The {model.title} model behind this verdict fits poorly (Kolmogorov-Smirnov p = {rough(p, 2)})."
        " Look at the cumulative hazard plot and try other `models`."
    )
    return [Notice(WarningCode.POOR_FIT, message)]
