"""Analyses of bare lifetimes: those that come with the request. Nothing is stored, and any unit of time will do."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.services.lifetimes import FitMethod, Simulation
from app.services.provenance import AnswerT, Provenance, build_answer, fingerprint, provenance
from app.stats.bootstrap.bare_simulators import Resampler, bare_simulator
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.defaults import DEFAULT_CONFIDENCE
from app.stats.estimation.fit_summaries import ModelFit, describe_fit, describe_fits
from app.stats.estimation.fit_warnings import about_fits
from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.models import WEIBULL, model_named
from app.stats.lifetime_data import Counts, LifetimeData
from app.stats.planning.curves import Curves, all_curves
from app.stats.planning.replacement_age import Replacement, replacement_under
from app.stats.results import Array, Estimate, Notice, OpenEstimate
from app.stats.verdict.assessment import Assessment, assess

# The unit of time is not known, so the default horizon of a forecast is this share of the longest lifetime.
DEFAULT_HORIZON_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class BareFits(Provenance):
    """The maximum-likelihood fit of each model, in the unit of the lifetimes that were sent."""

    counts: Counts
    fits: dict[str, ModelFit]


@dataclass(frozen=True, kw_only=True)
class BareAssessment(Provenance, Assessment):
    """The verdict on whether the failure rate is constant, in the unit of the lifetimes that were sent."""


@dataclass(frozen=True, kw_only=True)
class BareCurves(Provenance, Curves):
    """Curves against age, in the unit of the lifetimes that were sent.

    `expected_failures` is for the units that were still working.
    """

    counts: Counts


@dataclass(frozen=True, kw_only=True)
class BareReplacement(Provenance, Replacement):
    """The age of preventive replacement with the lowest cost rate.

    Ages and cost rates are in the unit of the lifetimes that were sent, so `age_years` is null.
    """

    counts: Counts
    weibull: Mapping[str, Estimate | OpenEstimate]


def to_one_significant_digit(value: float) -> float:
    """Round 2,718 to 3,000, so that a default horizon reads as a choice and not as a measurement."""
    return float(f"{value:.1g}")


@dataclass(frozen=True)
class BareLifetimes:
    """Checked lifetimes, with a method for each analysis. `lifetime_reading` makes them.

    Attributes:
        data: The lifetimes, sorted and with equal ones merged.
        warnings: Those from reading them. Every answer repeats these.
        confidence: The level for the plots, the curves and the replacement age.
        shape: The Weibull shape, if it is known from elsewhere.
        rows: The lifetimes unmerged and in the order sent. Only lifetimes with covariates have these.
        covariates: By name, a number or a category for each of the `rows`.
    """

    data: LifetimeData
    warnings: list[Notice] = field(default_factory=list)
    confidence: float = DEFAULT_CONFIDENCE
    shape: float | None = None
    rows: LifetimeData | None = None
    covariates: Mapping[str, Array | list[str]] = field(default_factory=dict)

    def answer(self, answer: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        """Build an answer of the type `answer` from `parts` and `more`, with its provenance."""
        if self.shape:
            settings = settings | {"shape": self.shape}
        source = provenance(self._fingerprint(), demo=False, settings=settings)
        return build_answer(answer, source, {"warnings": self.warnings}, *parts, **more)

    def _fingerprint(self) -> str:
        # As bytes and lists, because the repr of a long array leaves out its middle.
        data = self.rows or self.data
        columns = [column.tobytes() for column in (data.lower, data.upper, data.entry, data.count)]
        covariates = [(name, np.asarray(values).tolist()) for name, values in self.covariates.items()]
        return fingerprint(*columns, *covariates)

    def fit(self, model: str) -> Fit:
        """Return the maximum-likelihood fit of the model with this name, with the known `shape` if there is one."""
        return fit(model_named(model, self.shape), self.data)

    def tester(self, simulation: Simulation, method: FitMethod = "simulated") -> Tester:
        """Return the runner of the bootstrap tests."""
        simulator = bare_simulator(self.data) if method == "simulated" else Resampler(self.data)
        return Tester(self.data, simulator, simulation.replicates, simulation.seed)

    def fits(self, models: Sequence[str], confidence: float) -> BareFits:
        fits = [self.fit(model) for model in models]
        return self.answer(
            BareFits,
            {"models": models, "confidence": confidence},
            counts=self.data.counts,
            fits=describe_fits(fits, self.data, confidence),
            warnings=about_fits(fits, self.data),
        )

    def assessment(
        self, models: Sequence[str], confidence: float, simulation: Simulation, significance: float
    ) -> BareAssessment:
        """Test whether the rate is constant. No rivals are weighed, since those need the records."""
        tester = self.tester(simulation)
        assessment = assess(tester, models, confidence, significance, unit="unit of time")
        settings = {
            "models": sorted(assessment.fits),
            "confidence": confidence,
            "significance": significance,
            **simulation.settings_used_by(tester),
        }
        return self.answer(BareAssessment, settings, assessment)

    def curves(self, models: Sequence[str], horizon: float | None, age: float | None = None) -> BareCurves:
        """Return the fitted and non-parametric curves, and the failures to expect within `horizon`.

        With `age`, the answer also has the figures for one unit of that age.
        """
        horizon = horizon or to_one_significant_digit(DEFAULT_HORIZON_SHARE * self.data.longest)
        fits = [self.fit(model) for model in models]
        unit = ""
        curves = all_curves(fits, self.data, self._survivors_by_age(), horizon, self.confidence, unit, age)
        settings = {"models": models, "horizon": horizon, "confidence": self.confidence}
        if age is not None:
            settings["age"] = age
        return self.answer(BareCurves, settings, curves, counts=self.data.counts)

    def _survivors_by_age(self) -> Counter[float]:
        """Return the number of units that were still working, by the age that they had reached."""
        is_survivor = ~self.data.failed
        ages = self.data.lower[is_survivor].tolist()
        counts = self.data.count[is_survivor].tolist()
        survivors: Counter[float] = Counter()
        for age, count in zip(ages, counts, strict=True):
            survivors[age] += int(count)
        return survivors

    def replacement_age(self, preventive_cost: float, failure_cost: float) -> BareReplacement:
        """Return the age of preventive replacement with the lowest cost rate under the fitted Weibull."""
        fitted = self.fit(WEIBULL.name)
        weibull = describe_fit(fitted, self.data, self.confidence)
        replacement = replacement_under(weibull, preventive_cost, failure_cost, self.data.longest, in_hours=False)
        settings = {"preventive_cost": preventive_cost, "failure_cost": failure_cost, "confidence": self.confidence}
        return self.answer(
            BareReplacement,
            settings,
            replacement,
            counts=self.data.counts,
            weibull=weibull.parameters,
            warnings=about_fits([fitted], self.data),
        )
