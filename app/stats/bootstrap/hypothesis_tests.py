"""The tests on lifetimes: constant rate, goodness of fit, and the effect of midpoints."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from scipy import special

from app.stats.bootstrap.constant_rate import likelihood_ratio, p_value
from app.stats.bootstrap.replicates import Replicates, distance_scale, ks_distance, replicate
from app.stats.bootstrap.simulation import ConditionalSimulator, ExposureSimulator, Resampler, RunawayError, Simulator
from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.models import ALL_MODELS, EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import Imputation, LifetimeData
from app.stats.results import AnalysisError, Array, Notice, TestResult, finite
from app.warning_codes import WarningCode

DEFAULT_REPLICATES, FEWEST_REPLICATES = 1000, 199
# In replicates times failures: what a request may ask for, and what is spent unasked.
MOST_WORK, USUAL_WORK = 20_000_000, 2_000_000
CHI_SQUARE_FAILURES, CHI_SQUARE_BARE_FAILURES = 200, 10

SharedReplicates = dict[object, Replicates]

NO_FAILURE_TO_TEST = "There are no failures to test."
UNKNOWN_INSPECTIONS = "Bare intervals do not say when the units were inspected, so they cannot be simulated."
NOT_REFITTED = "A model with three parameters is not refitted to replicates; compare its AIC instead."
TOO_LARGE = "There are too many lifetimes to simulate."
RESAMPLING_WARNING = Notice(
    WarningCode.RESAMPLING_CANNOT_REJECT,
    "Resampled replicates inherit the misfit of the data, so this p-value stays high whatever the truth."
    " Use it only to reproduce published figures.",
)


@dataclass(frozen=True)
class ImputationEffect:
    """A parameter from the full likelihood, against its spread in resampled midpoint data."""

    value: float
    replicate_mean: float | None
    replicate_sd: float | None
    replicate_lower: float | None
    replicate_upper: float | None
    z: float | None
    p_value: float | None


@dataclass(frozen=True)
class ImputationCheck:
    status: Literal["ok", "not_estimable"]
    reason: str | None = None
    parameters: dict[str, ImputationEffect] = field(default_factory=dict)


def affordable_replicates(asked: int | None, failures: int) -> int:
    """As many as were asked for; unasked, fewer for very large data, and none if even those are too many."""
    if asked is None:
        count = min(DEFAULT_REPLICATES, max(USUAL_WORK // max(failures, 1), FEWEST_REPLICATES))
        return count if count * failures <= MOST_WORK else 0
    if asked * failures > MOST_WORK:
        raise AnalysisError(
            f"The limit is {MOST_WORK:,} for replicates times failures, and this is {asked:,} times {failures:,}."
            f" Leave `replicates` out, or ask for at most {MOST_WORK // failures:,}."
        )
    return asked


def bare_simulator(data: LifetimeData) -> Simulator | None:
    return None if data.counts.interval else ConditionalSimulator(data)


class Tester:
    """Runs the tests on one data set, sharing fits and replicates between them."""

    def __init__(
        self, data: LifetimeData, simulator: Simulator | None, replicates: int | None, seed: int = DEFAULT_SEED
    ) -> None:
        self.data, self.simulator, self.seed = data, simulator, seed
        self.warnings: list[Notice] = []
        self.replicates = self._affordable(replicates)
        self.draws: dict[str, Replicates] = {}
        self._fits: dict[str, Fit] = {}
        self._shared: SharedReplicates = {}

    def sharing(self, fits: dict[str, Fit], replicates: SharedReplicates) -> Self:
        """With the fits of other testers of this data, and the replicates of testers of any data."""
        self._fits, self._shared = fits, replicates
        return self

    def _under_constant_rate(self, constant: Fit, simulator: Simulator, impute: Imputation | None) -> Replicates:
        """For both tests of the exponential, so that every route gives them the same p."""
        if not isinstance(simulator, ExposureSimulator):
            return replicate(constant, simulator, self.replicates, self.seed, impute=impute, ratio=True)
        constant = replace(constant, distribution=simulator.rounded(constant.distribution))
        key = simulator.design, float(constant.distribution.level), self.replicates, self.seed, impute
        if key not in self._shared:
            self._shared[key] = replicate(constant, simulator, self.replicates, self.seed, impute=impute, ratio=True)
        return self._shared[key]

    def fit(self, name: str) -> Fit:
        if name not in self._fits:
            self._fits[name] = fit(ALL_MODELS[name], self.data)
        return self._fits[name]

    def _affordable(self, asked: int | None) -> int:
        if self.simulator is None or not self.data.failures:
            return asked or DEFAULT_REPLICATES
        # Thousands of different service periods cost as much as thousands of failures.
        count = affordable_replicates(asked, max(self.data.failures, self.simulator.rows // 2))
        if asked is None and 0 < count < DEFAULT_REPLICATES:
            message = f"For this many lifetimes {count} replicates were run; `replicates` asks for more."
            self.warnings.append(Notice(WarningCode.FEWER_REPLICATES, message))
        return count

    def constant_rate(self, *, with_distances: bool) -> TestResult:
        """`with_distances` lets the exponential's goodness of fit use the same replicates."""
        constant, free, failures = self.fit(EXPONENTIAL.name), self.fit(WEIBULL.name), self.data.failures
        if constant.reason is not None or not np.isfinite(free.log_likelihood):
            return TestResult(
                "none", None, None, reason=constant.reason or free.reason if failures else NO_FAILURE_TO_TEST
            )
        statistic = float(likelihood_ratio(free.log_likelihood, constant.log_likelihood, free.distribution.shape))
        simulator = self.simulator if self.replicates else None
        if simulator is None and failures < CHI_SQUARE_BARE_FAILURES:
            cause = UNKNOWN_INSPECTIONS if self.simulator is None else TOO_LARGE
            reason = f"{cause} The chi-square approximation needs {CHI_SQUARE_BARE_FAILURES} failures."
            return TestResult("none", finite(statistic), None, reason=reason)
        if simulator is None and free.reason is not None:
            return TestResult("none", finite(statistic), None, reason=free.reason)
        # Hidden failures stay simulated: the chi-square does not know of those that no test has found yet.
        if simulator is None or (failures >= CHI_SQUARE_FAILURES and not self.data.counts.interval and not free.reason):
            return TestResult("chi_square", statistic, float(special.chdtrc(1, statistic)))
        impute: Imputation | None = "mid" if with_distances else None
        try:
            draws = self._under_constant_rate(constant, simulator, impute)
        except RunawayError as error:
            return TestResult("none", finite(statistic), None, reason=str(error))
        self.draws[EXPONENTIAL.name] = draws
        return TestResult(simulator.method, finite(statistic), p_value(statistic, draws.ratio, 1e-5), draws.ratio.size)

    def goodness_of_fit(self, name: str, impute: Imputation = "mid") -> TestResult:
        fitted = self.fit(name)
        if fitted.reason is not None:
            return TestResult("none", None, None, reason=fitted.reason if self.data.failures else NO_FAILURE_TO_TEST)
        distance = float(ks_distance(self.data, fitted.distribution, impute)[0])
        if fitted.peak:
            return TestResult("none", finite(distance), None, reason=NOT_REFITTED)
        if self.simulator is None or not self.replicates:
            reason = UNKNOWN_INSPECTIONS if self.simulator is None else TOO_LARGE
            return TestResult("none", finite(distance), None, reason=reason)
        if name not in self.draws or not self.draws[name].distance.size:
            try:
                if name == EXPONENTIAL.name and isinstance(self.simulator, ExposureSimulator):
                    self.draws[name] = self._under_constant_rate(fitted, self.simulator, impute)
                else:
                    self.draws[name] = replicate(fitted, self.simulator, self.replicates, self.seed, impute=impute)
            except RunawayError as error:
                return TestResult("none", finite(distance), None, reason=str(error))
        simulated = self.simulated_distances(name)
        p = p_value(distance, simulated, 1e-6 * distance)
        return TestResult(self.simulator.method, finite(distance), p, simulated.size)

    def simulated_distances(self, name: str) -> Array:
        """As if each replicate had the data's own number of failures; the spread in that number only costs power."""
        if self.simulator is None or name not in self.draws:
            return np.zeros(0)
        return np.asarray(self.draws[name].distance * distance_scale(self.data, self.simulator))

    @np.errstate(all="ignore")
    def imputation_check(self, name: str, confidence: float) -> ImputationCheck:
        fitted = self.fit(name)
        if fitted.reason is not None or not self.replicates:
            return ImputationCheck("not_estimable", fitted.reason or TOO_LARGE)
        if fitted.peak:
            return ImputationCheck("not_estimable", NOT_REFITTED)
        draws = replicate(fitted, Resampler(self.data.imputed()), self.replicates, self.seed, impute=None)
        effects = {}
        for parameter, value in fitted.distribution.parameters().items():
            values = draws.parameters[parameter][np.isfinite(draws.parameters[parameter])]
            if values.size < 2:
                return ImputationCheck("not_estimable", "Too few replicates had a failure; ask for more.")
            mean, spread = values.mean(), values.std(ddof=1)
            z = finite((value - mean) / spread) if spread > 1e-12 * abs(mean) else None
            lower, upper = np.quantile(values, [(1 - confidence) / 2, (1 + confidence) / 2])
            p = None if z is None else float(2 * special.ndtr(-abs(z)))
            effects[parameter] = ImputationEffect(
                float(value), finite(mean), finite(spread), finite(lower), finite(upper), z, p
            )
        return ImputationCheck("ok", None, effects)


def false_discovery_adjusted(p_values: list[float]) -> list[float]:
    """Benjamini and Hochberg (1995)."""
    order = np.argsort(p_values)
    scaled = np.array(p_values)[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return [float(p) for p in adjusted]
