"""The failure rates, per hour, that the records of a type-code offer to a fault tree."""

from collections.abc import Mapping
from datetime import datetime
from functools import cached_property

import numpy as np

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fit_summaries import bound_without_failures, rate_bound_without_failures
from app.stats.estimation.fit_warnings import about_fits
from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.estimation.models.known_shape import KnownShapeWeibull
from app.stats.exposure.hidden_failure_intervals import FIRST_HOUR
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.notices import about_unknown_ages
from app.stats.exposure.records import Records
from app.stats.exposure.window import Scope
from app.stats.fault_trees.definition import MAX_RATE, Event, Logic
from app.stats.planning.expected_failures import expected_failures, expected_failures_as_old
from app.stats.planning.rate_update import JEFFREYS_SHAPE, GammaPosterior, stated_rate, update_rate
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Array, Notice
from app.stats.verdict.judgement import Judgement, judge
from app.stats.verdict.minimal_repair import MinimalRepair

# The level of the bound that stands in for a rate when there are no failures. It is fixed, so that the `confidence`
# of an analysis does not move the top probability.
BOUND_CONFIDENCE = 0.95


class TypeCodeRates:
    """The stated, updated, fitted and Weibull rates of one type-code.

    Each is computed when it is first asked for, so a stated rate needs no observation window. `warnings` covers only
    what has been used: read it after the rates.
    """

    def __init__(self, records: Records, now: datetime, scope: Scope | None = None) -> None:
        self.records = records
        self.code = records.code
        self.stated = stated_rate(records)
        # Becomes true once an event has used the Weibull with the fitted shape.
        self.follows_weibull = False
        self._fits_by_given_shape: dict[float, Fit] = {}
        self._now = now
        self._scope = scope or Scope()

    @cached_property
    def lifetimes(self) -> Lifetimes:
        try:
            return Lifetimes(self.records, self._scope, self._now)
        except AnalysisError as error:
            raise self._unusable(str(error)) from None

    @property
    def warnings(self) -> list[Notice]:
        has_used_lifetimes = "lifetimes" in vars(self)  # Where `cached_property` stores its value.
        notices: list[Notice] = []
        if self._fits_by_given_shape:
            notices += about_fits(self._fits_by_given_shape.values(), self.lifetimes.data)
        if self.follows_weibull:
            notices += self.judgement.warnings_for_weibull
        if self.follows_weibull or self._fits_by_given_shape:
            notices += about_unknown_ages(self.lifetimes.exposure)
        if has_used_lifetimes:
            notices += self.lifetimes.warnings
        return [Notice(notice.code, f"{self.code}: {notice.message}") for notice in notices]

    @cached_property
    def judgement(self) -> Judgement:
        return judge(self.lifetimes)

    @cached_property
    def posterior(self) -> GammaPosterior:
        """The gamma distribution of the updated rate. Its prior has the stated rate as mean, or else is Jeffreys'."""
        data = self.lifetimes.data
        return update_rate(data.failures, data.exposure, None, self.stated, JEFFREYS_SHAPE, BOUND_CONFIDENCE).posterior

    @cached_property
    def fitted_rate(self) -> float:
        """The maximum-likelihood estimate of a constant rate."""
        exponential = fit(EXPONENTIAL, self.lifetimes.data)
        if exponential.reason is not None:
            cause = exponential.reason if self.lifetimes.failures else "It has no failures, so its fitted rate is 0."
            raise self._unusable(f"{cause} Use the `rate_source` updated.")
        return float(exponential.distribution.parameters()["rate"])

    @cached_property
    def weibull(self) -> Fit:
        """The Weibull that the verdict rests on."""
        if self.judgement.minimal_repair:
            return self.judgement.minimal_repair.weibull
        return fit(WEIBULL, self.lifetimes.data)

    @property
    def can_age(self) -> bool:
        """Whether there is a Weibull fit on enough failures to project it into the future."""
        return self.lifetimes.data.failures >= FAILURES_TO_ACCEPT and self.weibull.reason is None

    def distribution_for(self, event: Event) -> Distribution:
        """Return the Weibull that the event follows: the fitted one, or the best with the event's `shape`.

        With a given shape and no failures, it is the one at the lower confidence limit of the scale.
        """
        data = self.lifetimes.data
        if event.shape:
            weibull = self._fits_by_given_shape.setdefault(event.shape, fit(KnownShapeWeibull(event.shape), data))
            if at_limit := bound_without_failures(weibull, data, BOUND_CONFIDENCE):
                return at_limit
        else:
            weibull = self.weibull
        if weibull.reason is not None:
            raise self._unusable(f"No Weibull can be fitted. {weibull.reason}")
        return weibull.distribution

    def constant_rate_for(self, event: Event) -> float:
        """Return the constant rate that goes with the event's Weibull: the fitted one, or its bound if none failed."""
        data = self.lifetimes.data
        if event.shape and not data.failures:
            return rate_bound_without_failures(data, BOUND_CONFIDENCE)
        return self.fitted_rate

    def rate_for(self, event: Event) -> float:
        """Return the rate that the event's `rate_source` asks for. The default is the mean of the posterior."""
        if event.rate_source == "stated":
            if self.stated is None:
                raise self._unusable("Its populations state no `failure_rate`.")
            return self.stated
        if event.rate_source == "fitted":
            return self.fitted_rate
        if event.follows_weibull:
            return self._mean_hazard(event)
        return self.posterior.value

    def yearly_weibull_rates(self, event: Event, years: int) -> Array:
        """Return the expected failures per component-hour in each coming year, if failed components are repaired."""
        components_by_age = self._components_by_age(event)
        distribution = self.distribution_for(event)
        expect = expected_failures_as_old if self.minimal_repair_for(event) else expected_failures
        cumulative_failures = []
        for year in range(1, years + 1):
            checkpoint()
            cumulative_failures.append(expect(distribution, components_by_age, year * HOURS_PER_YEAR)[0])
        yearly_failures = np.diff(cumulative_failures, prepend=0.0).clip(0)
        component_hours = sum(components_by_age.values()) * HOURS_PER_YEAR
        return np.asarray(yearly_failures / component_hours)

    def minimal_repair_for(self, event: Event) -> MinimalRepair | None:
        """Return the model in which repairs do not reset the age, if the event follows it. A given shape never does."""
        return None if event.shape else self.judgement.minimal_repair

    def longest_age(self, event: Event) -> float:
        """Return the highest age in the records, counted as the event's Weibull counts it."""
        minimal_repair = self.minimal_repair_for(event)
        return (minimal_repair.data if minimal_repair else self.lifetimes.data).longest

    def oldest_age(self, event: Event) -> float:
        """Return the age in hours of the oldest component that the event stands for."""
        return max(self._components_by_age(event))

    def _mean_hazard(self, event: Event) -> float:
        """Return the Weibull hazard, averaged over the components at their ages."""
        distribution = self.distribution_for(event)
        components_by_age = self._components_by_age(event)
        # With a shape below 1 the hazard is infinite at age 0.
        hazards = distribution.hazard(np.maximum(list(components_by_age), FIRST_HOUR))
        rate = float(np.average(hazards, weights=list(components_by_age.values())))
        if not rate < MAX_RATE:
            raise self._unusable("Its Weibull hazard at that age is beyond any number.")
        return rate

    def _components_by_age(self, event: Event) -> Mapping[float, int]:
        """Return the components in service at the window's end, or one of the event's own `age`.

        Every use of a Weibull passes through here, so this is also where `follows_weibull` is set.
        """
        if event.shape is None:
            self.follows_weibull = True
        minimal_repair = self.minimal_repair_for(event)
        final_ages = minimal_repair.final_ages if minimal_repair else self.lifetimes.final_ages
        components_by_age = final_ages if event.age is None else {event.age: 1}
        if not components_by_age:
            raise self._unusable("None of its components is in service at the window's end; give the event an `age`.")
        return components_by_age

    def _unusable(self, reason: str) -> AnalysisError:
        return AnalysisError(f"Type-code {self.code} has no usable rate. {reason}")


# By type-code, as the events spell it.
LiveRates = Mapping[str, TypeCodeRates]


def live_events(logic: Logic, live: LiveRates) -> dict[str, tuple[Event, TypeCodeRates]]:
    """Return, by name, each event that takes its rate from the records, with the source of that rate."""
    return {name: (event, live[event.type_code]) for name, event in logic.events.items() if event.type_code}


def point_rates(logic: Logic, live: LiveRates) -> dict[str, Array]:
    """Return, by name, the rate of each event that takes it from the records."""
    return {name: np.array(source.rate_for(event)) for name, (event, source) in live_events(logic, live).items()}
