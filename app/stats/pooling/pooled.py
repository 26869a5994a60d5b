"""Do these components age, taken together?

The sets share one Weibull shape and each has its own scale. One test asks whether that shape is 1, and gives the
verdict. A second asks whether the shapes are in fact equal, since a rising and a falling rate would cancel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT, likelihood_ratio, p_value, verdict_from
from app.stats.bootstrap.hypothesis_tests import (
    CHI_SQUARE_BARE_FAILURES,
    MIN_REPLICATES,
    NO_FAILURE_TO_TEST,
    TOO_LARGE,
    UNKNOWN_INSPECTIONS,
    USUAL_WORK,
    affordable_replicates,
)
from app.stats.bootstrap.simulation import RunawayError, Simulator
from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.fit_summaries import ModelFit, describe_fit
from app.stats.estimation.fitting import fit, fit_each
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.profile_likelihood import cache_confidence_limits
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.likelihood_ratios import LikelihoodRatios, compute_ratios, simulated_ratios
from app.stats.pooling.shared_shape import SharedShape
from app.stats.results import Estimate, Notice, TestResult, Verdict, finite
from app.stats.verdict.explanation import change_text, unsteady_text
from app.stats.verdict.judgement import Judgement
from app.stats.verdict.minimal_repair import Repairs, rising_and_better
from app.stats.verdict.rivals.standing import Rival, Standing, standing_of
from app.text import counted, p_text, percent, range_text, rough
from app.warning_codes import WarningCode

# The chi-square approximation needs at least this many failures per set, on average.
MIN_FAILURES_PER_SET = 3
# Each set is refitted in each replicate, which costs as much as this many failures.
WORK_PER_SET = 20
# A replicate whose statistic is within this of the observed one ties with it: the fits are no more precise.
TIE_MARGIN = 1e-5


@dataclass(frozen=True)
class PoolSettings:
    """The settings of a pooled assessment. Without `replicates`, their number follows from the size of the data."""

    confidence: float = 0.95
    significance: float = 0.05
    replicates: int | None = None
    seed: int = DEFAULT_SEED


@dataclass(frozen=True, kw_only=True)
class Pooled:
    """The verdict on all sets together, from one Weibull `shape`. Only sets with failures say anything about it."""

    verdict: Verdict
    standing: Standing | None = None
    explanation: str
    failures: int
    shape: Estimate | None = None
    log_likelihood: float | None = None
    constant_rate_test: TestResult
    equal_shapes_test: TestResult
    rivals: list[Rival]
    warnings: list[Notice]


@dataclass(frozen=True)
class Pooling:
    """What `pool` returns: the result, each set's scale under the shared shape, and the number of replicates.

    `scales` is in the order of the sets. A scale is None if its set was left out, or if no shape could be fitted.
    """

    result: Pooled
    scales: list[Estimate | None]
    replicates: int
    judgement: Judgement | None = None


@dataclass(frozen=True, kw_only=True)
class Share:
    """One set in a pool: its `scale` under the shared shape, and the `own_shape` that it has alone.

    Without a scale, `reason` says why.
    """

    failures: int | None = None
    scale: Estimate | None = None
    own_shape: Estimate | None = None
    reason: str | None = None


def pool(
    sets: Sequence[LifetimeData],
    simulators: Sequence[Simulator | None],
    settings: PoolSettings,
    noun: str = "set",
    rivals_of: Callable[[Verdict, int], list[Rival]] | None = None,
    by_real_age: bool = True,
    *,
    since_installation: Sequence[LifetimeData] | None = None,
    judge: Callable[[Verdict, TestResult, Repairs, int], Judgement] | None = None,
) -> Pooling:
    """Fit one Weibull shape to all `sets`, and judge whether their failure rates are constant.

    `simulators` has one for each set, or None where a set cannot be simulated. `noun` is what the explanation calls a
    set. `rivals_of(verdict, replicates)` returns the rival explanations of a rising or falling rate. `by_real_age`
    says whether the ages count from installation, which changes only the wording.

    Stored records give two more. `since_installation` has the same sets by an age that repairs do not reset; the
    verdict follows those if they rise and fit better. `judge(verdict, test, repairs, replicates)` diagnoses the
    records, and takes the place of `rivals_of`.
    """
    informative = [index for index, data in enumerate(sets) if _informs_shape(data)]
    scales: list[Estimate | None] = [None] * len(sets)
    if not informative:
        result = _nothing_to_pool()
        judgement = judge(result.verdict, result.constant_rate_test, "as_good_as_new", 0) if judge else None
        return Pooling(result, scales, replicates=0, judgement=judgement)

    tester = _PoolTester([sets[index] for index in informative], [simulators[index] for index in informative], settings)
    shared_fit = tester.fit
    constant_rate_test = tester.constant_rate()
    repairs: Repairs = "as_good_as_new"
    if since_installation and tester.failures >= FAILURES_TO_ACCEPT:
        as_old = SharedShape([since_installation[index] for index in informative])
        test_as_old = rising_and_better(
            as_old.shape,
            log_likelihood=as_old.log_likelihood,
            as_good_as_new=shared_fit.log_likelihood,
            constant=shared_fit.profile_log_likelihood(1.0),
            significance=settings.significance,
        )
        if as_old.is_proper and test_as_old:
            shared_fit = as_old
            constant_rate_test = test_as_old
            repairs = "as_bad_as_old"
    verdict = verdict_from(constant_rate_test, tester.failures, shared_fit.shape, settings.significance)

    shape = None
    # A pool of one set reports a shape only if that set's own fit does.
    if shared_fit.is_proper and (len(informative) > 1 or fit(WEIBULL, sets[informative[0]]).reason is None):
        bounds = shared_fit.bounds(settings.confidence)
        shape = bounds.shape
        for index, scale in zip(informative, bounds.scales, strict=True):
            scales[index] = scale

    rate_changes = verdict in ("increasing", "decreasing")
    rivals = rivals_of(verdict, tester.replicates) if rivals_of and rate_changes else []
    judgement = judge(verdict, constant_rate_test, repairs, tester.replicates) if judge else None
    if judgement:
        rivals = judgement.rivals
    result = Pooled(
        verdict=verdict,
        standing=standing_of(verdict, rivals),
        explanation="",
        failures=tester.failures,
        shape=shape,
        log_likelihood=shared_fit.log_likelihood if shape else None,
        constant_rate_test=constant_rate_test,
        equal_shapes_test=tester.equal_shapes(constant_rate_fits=not rate_changes),
        rivals=rivals,
        warnings=[],
    )
    explanation = _explain_verdict(result, counted(len(informative), noun), settings.confidence, by_real_age, judgement)
    result = _warn_if_shapes_differ(replace(result, explanation=explanation), settings.significance)
    return Pooling(result, scales, tester.replicates, judgement)


def _informs_shape(data: LifetimeData) -> bool:
    """Return whether a set has a failure and some survival. If all had failed at the first look, any shape fits."""
    return bool(data.failures and (data.lower > data.entry).any())


def _nothing_to_pool() -> Pooled:
    untested = TestResult(method="none", statistic=None, p_value=None, reason=NO_FAILURE_TO_TEST)
    return Pooled(
        verdict="insufficient_data",
        explanation="There are no failures to pool, so the data cannot tell whether the rates are constant.",
        failures=0,
        constant_rate_test=untested,
        equal_shapes_test=untested,
        rivals=[],
        warnings=[],
    )


class _PoolTester:
    """Gives the p-values of a pool: by parametric bootstrap if every set can be simulated, and else by chi-square."""

    def __init__(
        self, sets: Sequence[LifetimeData], simulators: Sequence[Simulator | None], settings: PoolSettings
    ) -> None:
        self.set_count = len(sets)
        self.fit = SharedShape(sets)
        self.failures = self.fit.data.failures
        self.seed = settings.seed
        self.simulators = [simulator for simulator in simulators if simulator]
        if len(self.simulators) == len(sets):
            self.replicates = self._affordable_replicates(settings.replicates)
            self.why_not_simulated = TOO_LARGE
        else:
            self.replicates = 0
            self.why_not_simulated = UNKNOWN_INSPECTIONS
        self.under_constant_rate = self._simulate(shape=1.0)

    def _affordable_replicates(self, requested: int | None) -> int:
        # The work of a replicate is counted in failures, and two simulated rows count as one.
        work = max(self.failures, sum(simulator.rows for simulator in self.simulators) // 2)
        if requested is None:
            # Many sets lower the default number of replicates, but never below the minimum.
            refitting = min(WORK_PER_SET * self.set_count, USUAL_WORK // MIN_REPLICATES)
            work = max(work, refitting)
        return affordable_replicates(requested, work)

    def _simulate(self, shape: float) -> LikelihoodRatios | None:
        if not self.replicates:
            return None
        try:
            return simulated_ratios(self.fit, self.simulators, shape, self.replicates, self.seed)
        except RunawayError as error:
            self.why_not_simulated = str(error)
            return None

    def _chi_square_test(self, statistic: float, degrees_of_freedom: float) -> TestResult:
        needed = max(CHI_SQUARE_BARE_FAILURES, MIN_FAILURES_PER_SET * self.set_count)
        if self.failures < needed or not self.fit.is_proper:
            reason = f"{self.why_not_simulated} The chi-square approximation needs a Weibull fit on {needed} failures."
            return TestResult(method="none", statistic=finite(statistic), p_value=None, reason=reason)
        p = float(special.chdtrc(degrees_of_freedom, statistic))
        return TestResult(method="chi_square", statistic=statistic, p_value=p)

    def constant_rate(self) -> TestResult:
        """Test the shared shape against a shape of 1."""
        exponential = self.fit.profile_log_likelihood(1.0)
        statistic = float(likelihood_ratio(self.fit.log_likelihood, exponential, np.array(self.fit.shape)))
        simulated = self.under_constant_rate
        if simulated is None:
            return self._chi_square_test(statistic, degrees_of_freedom=1)
        return TestResult(
            method=self.simulators[0].method,
            statistic=finite(statistic),
            p_value=p_value(statistic, simulated.shared, TIE_MARGIN),
            replicates=simulated.shared.size,
        )

    def equal_shapes(self, constant_rate_fits: bool) -> TestResult:
        """Test a shape for each set against the shared one. If a constant rate fits, its replicates serve here too."""
        observed = None
        if self.fit.is_proper:
            one_pool = np.zeros(self.set_count, dtype=np.intp)
            observed = compute_ratios(self.fit.data, one_pool, self.fit.unit, self.fit.shape)
        if observed is None or observed.freedom[0] < 1:
            reason = "This takes two or more sets of lifetimes with a Weibull fit."
            return TestResult(method="none", statistic=None, p_value=None, reason=reason)
        statistic = float(observed.separate[0])
        simulated = self.under_constant_rate if constant_rate_fits else self._simulate(self.fit.shape)
        if simulated is None:
            return self._chi_square_test(statistic, observed.freedom[0])
        comparable = simulated.minus_log_p[simulated.freedom > 0]
        return TestResult(
            method=self.simulators[0].method,
            statistic=statistic,
            p_value=p_value(float(observed.minus_log_p[0]), comparable, TIE_MARGIN),
            replicates=comparable.size,
        )


def _explain_verdict(
    result: Pooled, sets_text: str, confidence: float, by_real_age: bool, judgement: Judgement | None
) -> str:
    failures_text = f"{counted(result.failures, 'failure')} of {sets_text}"
    test = result.constant_rate_test
    if result.verdict == "insufficient_data" or test.p_value is None:
        text = f"With {failures_text} the data cannot tell whether the rates are constant. {test.reason or ''}"
        return text.strip()
    figures = p_text(test.p_value)
    if result.shape:
        bounds = f"{percent(confidence)} bounds {range_text(result.shape, 2)}"
        figures = f"Weibull shape {rough(result.shape.value, 2)}, {bounds}; {figures}"
    if result.verdict == "consistent_with_constant" and judgement and judgement.unsteady:
        return unsteady_text(judgement.unsteady, f"{failures_text} taken together; {figures}")
    if result.verdict == "consistent_with_constant":
        return f"Taken together, the {failures_text} are consistent with constant rates ({figures})."
    return change_text(
        result.verdict, f"{failures_text} taken together; {figures}", result.rivals, by_real_age, judgement
    ).strip()


def _warn_if_shapes_differ(result: Pooled, significance: float) -> Pooled:
    p = result.equal_shapes_test.p_value
    if p is None or p > significance:
        return result
    message = f"The shapes differ ({p_text(p)}), so this does not hold for each: rising and falling rates may cancel."
    warning = Notice(WarningCode.SHAPES_DIFFER, message)
    return replace(result, explanation=f"{result.explanation} {message}", warnings=[warning])


def describe_shares(sets: Sequence[LifetimeData], scales: Sequence[Estimate | None], confidence: float) -> list[Share]:
    """Describe each set of a pool, given its scale from `pool`, with the shape of a Weibull fitted to it alone."""
    own_fits = fit_each(WEIBULL, sets)
    # One search for the confidence limits of all fits is quicker than a search for each.
    cache_confidence_limits([own_fit for own_fit in own_fits if own_fit.reason is None], confidence)
    return [
        _describe_share(data, describe_fit(own_fit, data, confidence), scale)
        for data, own_fit, scale in zip(sets, own_fits, scales, strict=True)
    ]


def _describe_share(data: LifetimeData, own_fit: ModelFit, scale: Estimate | None) -> Share:
    if not data.failures:
        return Share(failures=0, reason="Without failures it says nothing about the shape.")
    reason = None
    if scale is None:
        reason = own_fit.reason or "The failures do not fix a shared shape."
    return Share(failures=data.failures, scale=scale, own_shape=own_fit.estimate("shape"), reason=reason)
