"""Runs the tests on a set of lifetimes: constant rate, goodness of fit, and the effect of midpoints.

The formulas of the statistics and of the p-value are in `constant_rate.py` and `kolmogorov_smirnov.py`.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from scipy import special

from app.stats.bootstrap.bare_simulators import Resampler
from app.stats.bootstrap.constant_rate import chi_square_p_value, likelihood_ratio, p_value
from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.bootstrap.kolmogorov_smirnov import distance_scale, ks_distance
from app.stats.bootstrap.replicates import Replicates, replicate
from app.stats.bootstrap.simulation import RunawayError, Simulator
from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.models import ALL_MODELS, EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import Imputation, LifetimeData
from app.stats.results import AnalysisError, Array, Notice, TestResult, finite
from app.warning_codes import WarningCode

DEFAULT_REPLICATES = 1000
# With this many, the lowest possible p-value is 1/200, well below the usual significance.
MIN_REPLICATES = 199
# Work is replicates times failures. A request may ask for the most, and gets the usual without asking.
MAX_WORK = 20_000_000
USUAL_WORK = 2_000_000
# From this many exact failures on, the chi-square approximation takes the place of simulation.
CHI_SQUARE_FAILURES = 200
# Where nothing can be simulated, the chi-square is accepted from this many failures on.
CHI_SQUARE_BARE_FAILURES = 10
# Statistics this close to the observed one are ties: they differ only by where the fitter stopped.
LIKELIHOOD_RATIO_MARGIN = 1e-5
RELATIVE_DISTANCE_MARGIN = 1e-6
# A spread below this share of the mean is rounding error, and gives no z-score.
MIN_RELATIVE_SPREAD = 1e-12

# Replicates under a constant rate, by all that they depend on.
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
    """A parameter from the full likelihood, against its spread in resampled midpoint data.

    `z` is (value - replicate_mean) / replicate_sd, and `p_value` its two-sided normal tail.
    """

    value: float
    replicate_mean: float | None
    replicate_sd: float | None
    replicate_lower: float | None
    replicate_upper: float | None
    z: float | None
    p_value: float | None


@dataclass(frozen=True)
class ImputationCheck:
    """Whether putting hidden failures at the midpoints of their intervals would change a model's parameters."""

    status: Literal["ok", "not_estimable"]
    reason: str | None = None
    parameters: dict[str, ImputationEffect] = field(default_factory=dict)


def affordable_replicates(asked: int | None, failures: int) -> int:
    """Return the number of replicates to draw, or refuse if more were `asked` for than the limit on work allows.

    If none were asked for, very large data gets fewer than the default, and 0 if even the minimum is too much work.
    """
    if asked is None:
        count = min(DEFAULT_REPLICATES, max(USUAL_WORK // max(failures, 1), MIN_REPLICATES))
        return count if count * failures <= MAX_WORK else 0
    if asked * failures > MAX_WORK:
        raise AnalysisError(
            f"The limit is {MAX_WORK:,} for replicates times failures, and this is {asked:,} times {failures:,}."
            f" Leave `replicates` out, or ask for at most {MAX_WORK // failures:,}."
        )
    return asked


def _untested(reason: str | None, statistic: float | None = None) -> TestResult:
    return TestResult(method="none", statistic=finite(statistic), p_value=None, reason=reason)


class Tester:
    """Runs the tests on one data set, and shares fits and replicates between them.

    Attributes:
        simulator: Draws the replicates. None if this data cannot be simulated.
        replicates: How many each test draws. 0 if the data is too large.
        draws: The replicates drawn so far, by the name of the model that they were drawn under.
    """

    def __init__(
        self, data: LifetimeData, simulator: Simulator | None, replicates: int | None, seed: int = DEFAULT_SEED
    ) -> None:
        self.data = data
        self.simulator = simulator
        self.seed = seed
        self.warnings: list[Notice] = []
        self.replicates = self._choose_replicates(replicates)
        self.draws: dict[str, Replicates] = {}
        self._fits: dict[str, Fit] = {}
        self._shared: SharedReplicates = {}

    def sharing(self, fits: dict[str, Fit], replicates: SharedReplicates) -> Self:
        """Use, and add to, the `fits` of other testers of this data and the `replicates` of testers of any data."""
        self._fits = fits
        self._shared = replicates
        return self

    def fit(self, name: str) -> Fit:
        if name not in self._fits:
            self._fits[name] = fit(ALL_MODELS[name], self.data)
        return self._fits[name]

    def constant_rate(self, *, with_distances: bool) -> TestResult:
        """Test the exponential against the Weibull by their likelihood ratio. A low p speaks against a constant rate.

        With `with_distances` the replicates also keep their KS distances, for the exponential's goodness of fit.
        """
        exponential = self.fit(EXPONENTIAL.name)
        weibull = self.fit(WEIBULL.name)
        if exponential.reason is not None or not np.isfinite(weibull.log_likelihood):
            return _untested((exponential.reason or weibull.reason) if self.data.failures else NO_FAILURE_TO_TEST)
        statistic = float(
            likelihood_ratio(weibull.log_likelihood, exponential.log_likelihood, weibull.distribution.shape)
        )
        by_chi_square = TestResult(method="chi_square", statistic=statistic, p_value=chi_square_p_value(statistic))

        if self.simulator is None or not self.replicates:
            if self.data.failures < CHI_SQUARE_BARE_FAILURES:
                need = f"The chi-square approximation needs {CHI_SQUARE_BARE_FAILURES} failures."
                return _untested(f"{self._why_not_simulated()} {need}", statistic)
            return by_chi_square if weibull.reason is None else _untested(weibull.reason, statistic)

        # Hidden failures stay simulated: the chi-square does not know of those that no test has found yet.
        if self.data.failures >= CHI_SQUARE_FAILURES and not self.data.counts.interval and not weibull.reason:
            return by_chi_square

        try:
            draws = self._draw_under_constant_rate(exponential, self.simulator, "mid" if with_distances else None)
        except RunawayError as error:
            return _untested(str(error), statistic)
        self.draws[EXPONENTIAL.name] = draws
        return TestResult(
            method=self.simulator.method,
            statistic=finite(statistic),
            p_value=p_value(statistic, draws.ratio, LIKELIHOOD_RATIO_MARGIN),
            replicates=draws.ratio.size,
        )

    def goodness_of_fit(self, name: str, impute: Imputation = "mid") -> TestResult:
        """Test the model by its KS distance, against replicates drawn under it and refitted. A low p is a poor fit."""
        fitted = self.fit(name)
        if fitted.reason is not None:
            return _untested(fitted.reason if self.data.failures else NO_FAILURE_TO_TEST)
        distance = float(ks_distance(self.data, fitted.distribution, impute)[0])
        if _has_three_parameters(fitted):
            return _untested(NOT_REFITTED, distance)
        if self.simulator is None or not self.replicates:
            return _untested(self._why_not_simulated(), distance)
        if name not in self.draws or not self.draws[name].distance.size:
            try:
                if name == EXPONENTIAL.name and isinstance(self.simulator, ExposureSimulator):
                    self.draws[name] = self._draw_under_constant_rate(fitted, self.simulator, impute)
                else:
                    self.draws[name] = replicate(fitted, self.simulator, self.replicates, self.seed, impute=impute)
            except RunawayError as error:
                return _untested(str(error), distance)
        simulated = self.simulated_distances(name)
        return TestResult(
            method=self.simulator.method,
            statistic=finite(distance),
            p_value=p_value(distance, simulated, RELATIVE_DISTANCE_MARGIN * distance),
            replicates=simulated.size,
        )

    def simulated_distances(self, name: str) -> Array:
        """Return the replicates' KS distances, each rescaled as if it had the data's own number of failures.

        Without that, the spread in the number of failures would widen the distribution and cost the test its power.
        """
        if self.simulator is None or name not in self.draws:
            return np.zeros(0)
        return np.asarray(self.draws[name].distance * distance_scale(self.data, self.simulator))

    @np.errstate(all="ignore")
    def imputation_check(self, name: str, confidence: float) -> ImputationCheck:
        """Hold the model's parameters against those of resampled data with intervals at their midpoints."""
        fitted = self.fit(name)
        if fitted.reason is not None or not self.replicates:
            return ImputationCheck("not_estimable", fitted.reason or TOO_LARGE)
        if _has_three_parameters(fitted):
            return ImputationCheck("not_estimable", NOT_REFITTED)
        draws = replicate(fitted, Resampler(self.data.imputed()), self.replicates, self.seed, impute=None)
        effects = {}
        for parameter, value in fitted.distribution.parameters().items():
            refitted = draws.parameters[parameter]
            refitted = refitted[np.isfinite(refitted)]
            if refitted.size < 2:
                return ImputationCheck("not_estimable", "Too few replicates had a failure; ask for more.")
            effects[parameter] = _imputation_effect(value, refitted, confidence)
        return ImputationCheck(status="ok", parameters=effects)

    def _choose_replicates(self, asked: int | None) -> int:
        if self.simulator is None or not self.data.failures:
            return asked or DEFAULT_REPLICATES
        # Thousands of different service periods cost as much as thousands of failures. A failure takes two rows.
        count = affordable_replicates(asked, max(self.data.failures, self.simulator.rows // 2))
        if asked is None and 0 < count < DEFAULT_REPLICATES:
            message = f"For this many lifetimes {count} replicates were run; `replicates` asks for more."
            self.warnings.append(Notice(WarningCode.FEWER_REPLICATES, message))
        return count

    def _why_not_simulated(self) -> str:
        return UNKNOWN_INSPECTIONS if self.simulator is None else TOO_LARGE

    def _draw_under_constant_rate(self, constant: Fit, simulator: Simulator, impute: Imputation | None) -> Replicates:
        """Draw the replicates for both tests of the exponential, so that every route gives them the same p."""
        if not isinstance(simulator, ExposureSimulator):
            return replicate(constant, simulator, self.replicates, self.seed, impute=impute, ratio=True)
        constant = replace(constant, distribution=simulator.rounded(constant.distribution))
        key = simulator.design, float(constant.distribution.level), self.replicates, self.seed, impute
        if key not in self._shared:
            self._shared[key] = replicate(constant, simulator, self.replicates, self.seed, impute=impute, ratio=True)
        return self._shared[key]


def _has_three_parameters(fitted: Fit) -> bool:
    return fitted.peak is not None


def _imputation_effect(value: Array, refitted: Array, confidence: float) -> ImputationEffect:
    mean = refitted.mean()
    spread = refitted.std(ddof=1)
    z = finite((value - mean) / spread) if spread > MIN_RELATIVE_SPREAD * abs(mean) else None
    lower, upper = np.quantile(refitted, [(1 - confidence) / 2, (1 + confidence) / 2])
    return ImputationEffect(
        value=float(value),
        replicate_mean=finite(mean),
        replicate_sd=finite(spread),
        replicate_lower=finite(lower),
        replicate_upper=finite(upper),
        z=z,
        p_value=None if z is None else float(2 * special.ndtr(-abs(z))),
    )


def false_discovery_adjusted(p_values: list[float]) -> list[float]:
    """Adjust p-values for the number of tests, after Benjamini and Hochberg (1995), and keep their order.

    Among m tests, the p of rank i becomes the lowest p_j * m / j over the ranks j >= i.
    """
    order = np.argsort(p_values)
    ranks = np.arange(1, len(order) + 1)
    scaled = np.array(p_values)[order] * len(order) / ranks
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return [float(p) for p in adjusted]
