"""The rates that the records of a type-code offer to a fault tree."""

from collections.abc import Mapping
from datetime import datetime
from functools import cached_property

import numpy as np

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT
from app.stats.estimation.fit_summaries import about_fits, bound_without_failures, rate_bound_without_failures
from app.stats.estimation.fitting import Distribution, Fit, fit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.estimation.models.known_shape import KnownShapeWeibull
from app.stats.exposure.notices import about_unknown_ages
from app.stats.exposure.records import Records
from app.stats.exposure.renewals import FIRST_HOUR, Lifetimes
from app.stats.exposure.window import Scope
from app.stats.fault_trees.definition import Event, Logic
from app.stats.planning.expected_failures import expected_failures
from app.stats.planning.rate_update import JEFFREYS_SHAPE, GammaPosterior, stated_rate, update_rate
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Array, Notice
from app.stats.verdict.judgement import Judgement, judge


class TypeCodeRates:
    """Lifetimes are only worked out if a rate needs them, so a stated rate needs no window."""

    def __init__(self, records: Records, now: datetime, scope: Scope | None = None) -> None:
        self.code, self.stated = records.code, stated_rate(records)
        self.follows_weibull = False
        self._given_shapes: dict[float, Fit] = {}
        self.records, self._now, self._scope = records, now, scope or Scope()

    @cached_property
    def lifetimes(self) -> Lifetimes:
        try:
            return Lifetimes(self.records, self._scope, self._now)
        except AnalysisError as error:
            raise self._unusable(str(error)) from None

    @property
    def warnings(self) -> list[Notice]:
        """Those of the lifetimes, if a rate needed them."""
        found = self.lifetimes.warnings if "lifetimes" in vars(self) else []
        if self.follows_weibull:
            found = [*self.judgement.doubts, *about_unknown_ages(self.lifetimes.exposure), *found]
        elif self._given_shapes:
            found = [*about_unknown_ages(self.lifetimes.exposure), *found]
        found = [*about_fits(self._given_shapes.values(), self.lifetimes.data), *found] if self._given_shapes else found
        return [Notice(one.code, f"{self.code}: {one.message}") for one in found]

    @cached_property
    def judgement(self) -> Judgement:
        return judge(self.lifetimes)

    def _unusable(self, reason: str) -> AnalysisError:
        return AnalysisError(f"Type-code {self.code} has no usable rate. {reason}")

    @cached_property
    def posterior(self) -> GammaPosterior:
        data = self.lifetimes.data
        return update_rate(data.failures, data.exposure, None, self.stated, JEFFREYS_SHAPE, 0.95).posterior

    @cached_property
    def fitted(self) -> float:
        constant = fit(EXPONENTIAL, self.lifetimes.data)
        if constant.reason is not None:
            cause = constant.reason if self.lifetimes.failures else "It has no failures, so its fitted rate is 0."
            raise self._unusable(f"{cause} Use the `rate_source` updated.")
        return float(constant.distribution.parameters()["rate"])

    @cached_property
    def weibull(self) -> Fit:
        return fit(WEIBULL, self.lifetimes.data)

    @property
    def can_age(self) -> bool:
        return self.lifetimes.data.failures >= FAILURES_TO_ACCEPT and self.weibull.reason is None

    def distribution_for(self, event: Event) -> Distribution:
        """With a given shape and no failures, the one at the lower 95% bound of the scale."""
        fitted, data = self.weibull, self.lifetimes.data
        if event.shape:
            fitted = self._given_shapes.setdefault(event.shape, fit(KnownShapeWeibull(event.shape), data))
            if bound := bound_without_failures(fitted, data, 0.95):
                return bound
        if fitted.reason is not None:
            raise self._unusable(f"No Weibull can be fitted. {fitted.reason}")
        return fitted.distribution

    def level_of(self, event: Event) -> float:
        """The constant rate that goes with the event's Weibull: the fitted one, or its bound without failures."""
        data = self.lifetimes.data
        return rate_bound_without_failures(data, 0.95) if event.shape and not data.failures else self.fitted

    def rate_for(self, event: Event) -> float:
        if event.rate_source == "stated":
            if self.stated is None:
                raise self._unusable("Its populations state no `failure_rate`.")
            return self.stated
        if event.rate_source == "fitted":
            return self.fitted
        if not event.follows_weibull:
            return self.posterior.value
        distribution, ages = self.distribution_for(event), self._ages(event)
        hazards = distribution.hazard(np.maximum(list(ages), FIRST_HOUR))
        rate = float(np.average(hazards, weights=list(ages.values())))
        if not rate < 1e6:
            raise self._unusable("Its Weibull hazard at that age is beyond any number.")
        return rate

    def _ages(self, event: Event) -> Mapping[float, int]:
        self.follows_weibull |= event.shape is None
        ages = self.lifetimes.final_ages if event.age is None else {event.age: 1}
        if not ages:
            raise self._unusable("None of its components is in service at the window's end; give the event an `age`.")
        return ages

    def yearly_weibull_rates(self, event: Event, years: int) -> Array:
        """Expected failures per component and hour in each coming year, failed components being renewed."""
        ages, distribution = self._ages(event), self.distribution_for(event)
        totals = []
        for year in range(1, years + 1):
            checkpoint()
            totals.append(expected_failures(distribution, ages, year * HOURS_PER_YEAR)[0])
        return np.asarray(np.diff(totals, prepend=0.0).clip(0) / (sum(ages.values()) * HOURS_PER_YEAR))

    def oldest(self, event: Event) -> float:
        return max(self._ages(event))


LiveRates = Mapping[str, TypeCodeRates]


def live_events(logic: Logic, live: LiveRates) -> dict[str, tuple[Event, TypeCodeRates]]:
    """`live` is keyed by the type-codes as the events spell them."""
    return {name: (event, live[event.type_code]) for name, event in logic.events.items() if event.type_code}


def point_rates(logic: Logic, live: LiveRates) -> dict[str, Array]:
    return {name: np.array(source.rate_for(event)) for name, (event, source) in live_events(logic, live).items()}
