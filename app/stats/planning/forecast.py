"""How many failures the coming period will have, and how well that forecast would have done before.

It needs no verdict. The failures and component-hours are counted per period, and `filter_bank` does the rest.
Times are in the timeline's unit, which is hours for stored records.
"""

from dataclasses import dataclass

import numpy as np

from app.stats.exposure.edge_correction import Edges
from app.stats.exposure.timeline import Failures, Timeline, Units
from app.stats.planning.filter_bank import FilterBank, Filters, Periods, Prediction
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Array, Estimate, Notice, SiteTime
from app.stats.trends.events import Events
from app.text import counted, percent, rough
from app.warning_codes import WarningCode

PERIODS_PER_YEAR = 4
MIN_PERIODS = 8
MAX_PERIODS = 60
MAX_BACK_TESTS = 5
# Where the unit of time is not known, the horizon counts as a year, as long as the window is this many of them.
MIN_YEARS_OF_BARE_TIMES = 2
MAX_YEARS_OF_BARE_TIMES = 15
# Beyond this many times the window, there is nothing to go by.
MAX_HORIZON_IN_WINDOWS = 1000

# The rate may go with age to the power shape - 1. Shape 1 is no ageing.
AGEING_SHAPES = np.array([1.0, 0.5, 2.0, 3.0, 4.0])
# Their prior weights: usually, and where older components were seen to fail more, which no count per period shows.
USUAL_AGEING_WEIGHTS = (0.88, 0.03, 0.03, 0.03, 0.03)
WEAR_OUT_AGEING_WEIGHTS = (0.24, 0.01, 0.25, 0.25, 0.25)
# If this share was replaced in each of the last two years, replacements are taken to go on, and ages to stay.
MIN_SHARE_REPLACED = 0.1


@dataclass(frozen=True)
class BackTest:
    """What the forecast would have said of the period from `start` to `end`, given only the records before it.

    Times are since the window's start, and stored records have their dates too.
    `held` says whether the `actual` number lies within the bounds of `failures`.
    """

    start: float
    end: float
    failures: Estimate
    actual: int
    held: bool
    start_date: SiteTime | None = None
    end_date: SiteTime | None = None


@dataclass(frozen=True, kw_only=True)
class CountForecast:
    """The next `horizon` after the window, for the components that are `in_service` at its end.

    The bounds of `failures` hold the actual number. `rate` is per component and unit of time, with the bounds of the
    mean: it is the rate to use now. `past_rate` is the plain mean over the window.
    """

    explanation: str
    horizon: float
    in_service: int
    failures: Estimate
    rate: Estimate
    past_rate: float
    back_test: list[BackTest]
    warnings: list[Notice]


@dataclass(frozen=True)
class FittedRate:
    """The expected failures per unit of time of all components together, at each of the `times`, with their bounds."""

    times: Array
    value: Array
    lower: Array
    upper: Array


class Forecaster:
    """Forecasts from one timeline.

    Attributes:
        year: A year in the timeline's unit. The filters' drifts and slopes are per year.
        older_fail_more: The diagnosis found that, so the filters that follow the age start with more weight.
    """

    def __init__(self, timeline: Timeline, year: float = HOURS_PER_YEAR, older_fail_more: bool = False) -> None:
        self.timeline = timeline
        self.year = year
        self.older_fail_more = older_fail_more
        opens, _ = timeline.watched_span
        if not opens < timeline.end:
            raise AnalysisError("No component was watched in this window, so there is nothing to forecast from.")
        size = int(np.clip(round(PERIODS_PER_YEAR * (timeline.end - opens) / year), MIN_PERIODS, MAX_PERIODS))
        self.edges = np.linspace(opens, timeline.end, size + 1)
        self.exposure = timeline.exposure_between(self.edges)
        if not self.exposure.any():
            raise AnalysisError("No test has looked at these components in this window, so there is no forecast.")

        knows_ages = timeline.by_real_age or timeline.has_replacements
        self._shapes = AGEING_SHAPES if knows_ages else AGEING_SHAPES[:1]
        weights = WEAR_OUT_AGEING_WEIGHTS if older_fail_more else USUAL_AGEING_WEIGHTS
        units = timeline.units
        self._age_factors = self._mean_age_factors(units.start, units.end, units.born, units.count, self.edges)
        # A hidden failure has one drawn time. Spread over several periods, it would make them look like a drift.
        failures, _ = np.histogram(np.clip(timeline.failures.time, opens, timeline.end), self.edges)
        periods = Periods(
            failures=np.where(self.exposure > 0, failures, 0),
            exposure=self.exposure * self._age_factors,
            years=(self.edges[1] - self.edges[0]) / year,
        )
        self._bank = FilterBank(Filters.with_ageing(dict(enumerate(weights[: self._shapes.size]))), periods)

    @classmethod
    def of_bare_times(cls, events: Events, horizon: float) -> "Forecaster":
        """Return the forecaster of failure times in an unknown unit."""
        year = min(max(horizon, events.end / MAX_YEARS_OF_BARE_TIMES), events.end / MIN_YEARS_OF_BARE_TIMES)
        return cls(_timeline_of(events), year)

    @property
    def _last_units(self) -> Units:
        return self.timeline.units.select(self.timeline.units.end >= self.timeline.end)

    def forecast(self, horizon: float, confidence: float, period: str, with_back_test: bool = True) -> CountForecast:
        """`period` words the horizon for the explanation, as in "the next year"."""
        window = self.timeline.end - self.edges[0]
        if horizon > MAX_HORIZON_IN_WINDOWS * window:
            raise AnalysisError(f"The `horizon` can be at most {MAX_HORIZON_IN_WINDOWS:,} times the window.")
        components = float(self._last_units.count.sum())
        exposure = components * horizon
        prediction = self._predict(exposure, horizon)
        failures = prediction.count(confidence)
        expected = prediction.expected(confidence)
        assert expected.lower is not None and expected.upper is not None
        past_rate = self.timeline.failures.size / float(self.exposure.sum())
        back_test = self._back_test(horizon, confidence) if with_back_test else []
        warnings = []
        if horizon > window:
            message = "The forecast looks further ahead than the records look back, so its bounds may be too narrow."
            warnings.append(Notice(WarningCode.EXTRAPOLATION, message))
        return CountForecast(
            explanation=_explanation(failures, past_rate * exposure, back_test, confidence, period),
            horizon=horizon,
            in_service=round(components),
            failures=failures,
            rate=Estimate(expected.value / exposure, expected.lower / exposure, expected.upper / exposure),
            past_rate=past_rate,
            back_test=back_test,
            warnings=warnings,
        )

    def fitted_rate(self, confidence: float) -> FittedRate:
        width = self.edges[1] - self.edges[0]
        value, lower, upper = self._bank.fitted(confidence)
        middles = self.edges[:-1] + width / 2
        return FittedRate(times=middles, value=value / width, lower=lower / width, upper=upper / width)

    def _predict(self, exposure: float, horizon: float) -> Prediction:
        """Predict the next `horizon`, in which there are `exposure` component-hours."""
        end = self.timeline.end
        units = self.timeline.units
        last = self._last_units
        replaced = units.select(np.append(np.diff(units.position) == 0, False))
        in_last_two_years, _ = np.histogram(end - replaced.end, [0, self.year, 2 * self.year], weights=replaced.count)
        if in_last_two_years.min() >= MIN_SHARE_REPLACED * last.count.sum():
            age_factors = self._age_factors[:, self.edges[1:] > end - self.year].mean(axis=1)
        else:
            coming = np.array([end, end + horizon])
            age_factors = self._mean_age_factors(last.end, last.end + horizon, last.born, last.count, coming)[:, 0]
        return self._bank.predict(exposure * age_factors, horizon / self.year)

    def _mean_age_factors(self, start: Array, end: Array, born: Array, count: Array, edges: Array) -> Array:
        """Return the mean of age^(shape - 1) over the units' time in each period, with the shape (shapes, periods)."""
        if self._shapes.size == 1:
            return np.ones((1, edges.size - 1))
        ages = (np.clip(edges[:, None], start, end) - born) / self.year
        integrals = np.array([np.diff(ages**shape, axis=0) @ count / shape for shape in self._shapes])
        time_in_service = integrals[0]
        return np.asarray(
            np.divide(integrals, time_in_service, out=np.ones(integrals.shape), where=time_in_service > 0)
        )

    def _back_test(self, horizon: float, confidence: float) -> list[BackTest]:
        """Forecast each of the last few periods, oldest first, with the component-hours that it really had."""
        timeline = self.timeline
        tests = []
        for periods_back in range(MAX_BACK_TESTS, 0, -1):
            start = timeline.end - periods_back * horizon
            if start < horizon:
                continue
            period = np.array([start, start + horizon])
            before = timeline.until(start)
            [exposure] = timeline.in_service_between(period)
            if exposure <= 0 or before.end < start or not before.exposure_between(np.array([0.0, start])).any():
                continue
            # Whether older components fail more is judged on all records, so the back-test may not lean on that.
            failures = Forecaster(before, self.year)._predict(exposure, horizon).count(confidence)
            detected = timeline.failures.detected
            actual = int(np.count_nonzero((detected > start) & ((detected <= start + horizon) | (periods_back == 1))))
            held = (failures.lower or 0) <= actual <= (failures.upper or 0)
            tests.append(BackTest(start=start, end=start + horizon, failures=failures, actual=actual, held=held))
        return tests


def _explanation(
    failures: Estimate, at_past_rate: float, back_test: list[BackTest], confidence: float, period: str
) -> str:
    text = (
        f"Expect about {rough(failures.value, 2)} failures in {period}: between {failures.lower:,.0f} and"
        f" {failures.upper:,.0f}, with {percent(confidence)} confidence. The mean rate of the past would give"
        f" {rough(at_past_rate, 2)}."
    )
    if not back_test:
        return text
    held = sum(test.held for test in back_test)
    return f"{text} Such bounds would have held in {held} of the last {counted(len(back_test), 'period')}."


def _timeline_of(events: Events) -> Timeline:
    size = len(events.names)
    units = Units(
        position=np.arange(size),
        start=events.window_starts,
        end=events.window_ends,
        born=events.window_starts,
        is_dated=np.ones(size, dtype=bool),
        count=events.window_counts,
        reach=np.zeros(size),
    )
    time = events.column("time")
    failures = Failures(
        position=events.column("position"), earliest=time, latest=time, time=time, detected=time, closed=time
    )
    return Timeline(names=list(events.names), units=units, failures=failures, edges=Edges())
