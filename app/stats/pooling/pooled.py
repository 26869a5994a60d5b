"""Do these components age, taken together?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from app.stats.bootstrap.constant_rate import likelihood_ratio, p_value, verdict_from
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
from app.stats.estimation.profile_likelihood import find_edges
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.pooled_tests import Ratios, ratios_of, simulated_ratios
from app.stats.pooling.shared_shape import SharedShape
from app.stats.results import Estimate, Notice, TestResult, Verdict, finite
from app.stats.verdict.explanation import change_text
from app.stats.verdict.rivals.standing import Rival, Standing, standing_of
from app.text import counted, p_text, percent, range_text, rough
from app.warning_codes import WarningCode

FAILURES_PER_SET = 3
# Each set is refitted in each replicate, which costs as much as this many failures.
WORK_PER_SET = 20


@dataclass(frozen=True)
class PoolSettings:
    confidence: float = 0.95
    significance: float = 0.05
    replicates: int | None = None
    seed: int = DEFAULT_SEED


@dataclass(frozen=True, kw_only=True)
class Pooled:
    """One Weibull `shape` for all. Only sets with failures say anything of it; `scales` has one for each of those."""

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
    """`scales` follow the data sets, and are None for those without failures."""

    result: Pooled
    scales: list[Estimate | None]
    replicates: int


@dataclass(frozen=True, kw_only=True)
class Share:
    """One set in a pool: its `scale` under the shared shape, and the `own_shape` that it has alone."""

    failures: int | None = None
    scale: Estimate | None = None
    own_shape: Estimate | None = None
    reason: str | None = None


def shares_of(sets: Sequence[LifetimeData], scales: Sequence[Estimate | None], confidence: float) -> list[Share]:
    fits = fit_each(WEIBULL, sets)
    find_edges([one for one in fits if one.reason is None], confidence)
    return [
        _share(data, describe_fit(own, data, confidence), scale)
        for data, own, scale in zip(sets, fits, scales, strict=True)
    ]


def _share(data: LifetimeData, own: ModelFit, scale: Estimate | None) -> Share:
    if not data.failures:
        return Share(failures=0, reason="Without failures it says nothing about the shape.")
    reason = None if scale else own.reason or "The failures do not fix a shared shape."
    return Share(failures=data.failures, scale=scale, own_shape=own.estimate("shape"), reason=reason)


class _Tests:
    def __init__(
        self, sets: Sequence[LifetimeData], simulators: Sequence[Simulator | None], asked: PoolSettings
    ) -> None:
        self.sets, self.fit, self.seed = sets, SharedShape(sets), asked.seed
        self.failures, self.simulators = self.fit.data.failures, [one for one in simulators if one]
        self.replicates, self.why_not = 0, UNKNOWN_INSPECTIONS
        if len(self.simulators) == len(sets):
            work = max(self.failures, sum(one.rows for one in self.simulators) // 2)
            if asked.replicates is None:
                work = max(work, min(WORK_PER_SET * len(sets), USUAL_WORK // MIN_REPLICATES))
            self.replicates, self.why_not = affordable_replicates(asked.replicates, work), TOO_LARGE
        self.under_constant = self._simulated(1.0)

    def _simulated(self, shape: float) -> Ratios | None:
        try:
            return (
                simulated_ratios(self.fit, self.simulators, shape, self.replicates, self.seed)
                if self.replicates
                else None
            )
        except RunawayError as error:
            self.why_not = str(error)
            return None

    def _by_chi_square(self, statistic: float, freedom: float) -> TestResult:
        needed = max(CHI_SQUARE_BARE_FAILURES, FAILURES_PER_SET * len(self.sets))
        if self.failures < needed or not self.fit.is_proper:
            reason = f"{self.why_not} The chi-square approximation needs a Weibull fit on {needed} failures."
            return TestResult("none", finite(statistic), None, reason=reason)
        return TestResult("chi_square", statistic, float(special.chdtrc(freedom, statistic)))

    def constant_rate(self) -> TestResult:
        fitted, drawn = self.fit, self.under_constant
        statistic = float(likelihood_ratio(fitted.log_likelihood, fitted.at(1.0)[1].sum(), np.array(fitted.shape)))
        if drawn is None:
            return self._by_chi_square(statistic, 1)
        p = p_value(statistic, drawn.shared, 1e-5)
        return TestResult(self.simulators[0].method, finite(statistic), p, drawn.shared.size)

    def equal_shapes(self, constant_fits: bool) -> TestResult:
        """Where a constant rate fits, its replicates serve here too."""
        seen = None
        if self.fit.is_proper:
            seen = ratios_of(self.fit.data, np.zeros(len(self.sets), dtype=np.intp), self.fit.unit, self.fit.shape)
        if seen is None or seen.freedom[0] < 1:
            return TestResult("none", None, None, reason="This takes two or more sets of lifetimes with a Weibull fit.")
        drawn = self.under_constant if constant_fits else self._simulated(self.fit.shape)
        if drawn is None:
            return self._by_chi_square(float(seen.separate[0]), seen.freedom[0])
        simulated = drawn.surprise[drawn.freedom > 0]
        p = p_value(float(seen.surprise[0]), simulated, 1e-5)
        return TestResult(self.simulators[0].method, float(seen.separate[0]), p, simulated.size)


def pool(
    sets: Sequence[LifetimeData],
    simulators: Sequence[Simulator | None],
    settings: PoolSettings,
    noun: str = "set",
    rivals_of: Callable[[Verdict, int], list[Rival]] | None = None,
    by_real_age: bool = True,
) -> Pooling:
    """`rivals_of` takes the verdict and the number of replicates."""
    # Where all had failed at the first look, any rate fits under any shape.
    used = [index for index, one in enumerate(sets) if one.failures and (one.lower > one.entry).any()]
    scales: list[Estimate | None] = [None] * len(sets)
    if not used:
        untested = TestResult("none", None, None, reason=NO_FAILURE_TO_TEST)
        nothing = Pooled(
            verdict="insufficient_data",
            explanation="There are no failures to pool, so the data cannot tell whether the rates are constant.",
            failures=0,
            constant_rate_test=untested,
            equal_shapes_test=untested,
            rivals=[],
            warnings=[],
        )
        return Pooling(nothing, scales, 0)
    tests = _Tests([sets[index] for index in used], [simulators[index] for index in used], settings)
    fitted, constant, shape = tests.fit, tests.constant_rate(), None
    verdict = verdict_from(constant, tests.failures, fitted.shape, settings.significance)
    if fitted.is_proper and (len(used) > 1 or fit(WEIBULL, sets[used[0]]).reason is None):
        bounds = fitted.bounds(settings.confidence)
        shape = bounds.shape
        for index, scale in zip(used, bounds.scales, strict=True):
            scales[index] = scale
    changes = verdict in ("increasing", "decreasing")
    rivals = rivals_of(verdict, tests.replicates) if rivals_of and changes else []
    result = Pooled(
        verdict=verdict,
        standing=standing_of(verdict, rivals),
        explanation="",
        failures=tests.failures,
        shape=shape,
        log_likelihood=fitted.log_likelihood if shape else None,
        constant_rate_test=constant,
        equal_shapes_test=tests.equal_shapes(not changes),
        rivals=rivals,
        warnings=[],
    )
    return Pooling(_explained(result, counted(len(used), noun), settings, by_real_age), scales, tests.replicates)


def _explained(result: Pooled, sets: str, settings: PoolSettings, by_real_age: bool) -> Pooled:
    seen, shape, p = f"{counted(result.failures, 'failure')} of {sets}", result.shape, result.constant_rate_test.p_value
    bounds = (
        f"Weibull shape {rough(shape.value, 2)}, {percent(settings.confidence)} bounds {range_text(shape, 2)}; "
        if shape
        else ""
    )
    if result.verdict == "insufficient_data" or p is None:
        text = (
            f"With {seen} the data cannot tell whether the rates are constant. {result.constant_rate_test.reason or ''}"
        )
    elif result.verdict == "consistent_with_constant":
        text = f"Taken together, the {seen} are consistent with constant rates ({bounds}{p_text(p)})."
    else:
        text = change_text(result.verdict, f"{seen} taken together; {bounds}{p_text(p)}", result.rivals, by_real_age)
    unequal = result.equal_shapes_test.p_value
    if unequal is None or unequal > settings.significance:
        return replace(result, explanation=text.strip())
    message = (
        f"The shapes differ ({p_text(unequal)}), so this does not hold for each: rising and falling rates may cancel."
    )
    return replace(
        result, explanation=f"{text.strip()} {message}", warnings=[Notice(WarningCode.SHAPES_DIFFER, message)]
    )
