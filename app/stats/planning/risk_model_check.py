"""Is the risk model's rate right? Observed against expected failures, with exact Poisson limits (Garwood, 1936)."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy import special

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import hours
from app.stats.planning.rate_update import stated_rate
from app.stats.results import Estimate
from app.stats.verdict.conclusion import Action, rate_text
from app.text import counted, percent, rough

MEANINGS = {
    "above": "its rate is too low",
    "below": "its rate is too high, or failures go unrecorded",
    "consistent": "that can be chance",
}


@dataclass(frozen=True)
class RiskModelCheck:
    """`rate` is the risk model's, averaged over the exposure. `finding` says where the records lie against it."""

    finding: Literal["above", "below", "consistent"]
    explanation: str
    rate: float
    observed: int
    expected: float
    ratio: Estimate
    p_value: float


def check_risk_model(lifetimes: Lifetimes, confidence: float) -> RiskModelCheck | None:
    """Compare the failures with rate * exposure. Return None if no population states a rate, or nothing was watched."""
    latest_rate = stated_rate(lifetimes.records)
    data = lifetimes.data
    if not latest_rate or data.exposure <= 0:
        return None
    rate = _average_rate(lifetimes, latest_rate)
    observed = data.failures
    expected = rate * data.exposure
    min_mean, max_mean = _poisson_limits(observed, confidence)
    lower = min_mean / expected
    upper = max_mean / expected

    finding: Literal["above", "below", "consistent"] = "consistent"
    if lower > 1:
        finding = "above"
    elif upper < 1:
        finding = "below"
    explanation = (
        f"The records have {counted(observed, 'failure')} where the risk model expects {rough(expected, 2)}"
        f" ({rough(observed / expected, 2)} times, {percent(confidence)} bounds {rough(lower, 2)} to"
        f" {rough(upper, 2)}): {MEANINGS[finding]}."
    )
    return RiskModelCheck(
        finding=finding,
        explanation=explanation,
        rate=rate,
        observed=observed,
        expected=expected,
        ratio=Estimate(observed / expected, lower, upper),
        p_value=_poisson_p_value(observed, expected),
    )


def raise_rate_action(check: RiskModelCheck, stated: float, rate_now: Estimate | None) -> Action | None:
    """Return what to do about a risk model whose latest rate, `stated`, is too low. `rate_now` is the forecast's."""
    rate = rate_now.value if rate_now else check.rate * check.ratio.value
    if check.finding != "above" or rate <= stated:
        return None
    message = (
        f"Raise the risk model's rate from {rough(stated, 2)} to about {rate_text(rate)}. It expects"
        f" {rough(check.expected, 2)} failures, and there were {check.observed:,}."
    )
    return Action("raise_risk_model_rate", message, check.p_value)


def _poisson_limits(observed: int, confidence: float) -> tuple[float, float]:
    """Return the limits of a Poisson mean: quantiles of Gamma(observed) and of Gamma(observed + 1)."""
    tail = (1 - confidence) / 2
    lower = float(special.gammaincinv(observed, tail)) if observed else 0.0
    upper = float(special.gammaincinv(observed + 1, 1 - tail))
    return lower, upper


def _poisson_p_value(observed: int, expected: float) -> float:
    """Return twice the smaller of P(N <= observed) and P(N >= observed)."""
    at_most = special.pdtr(observed, expected)
    at_least = special.pdtrc(observed - 1, expected) if observed else 1
    return min(2 * float(min(at_most, at_least)), 1.0)


def _average_rate(lifetimes: Lifetimes, latest_rate: float) -> float:
    """Return the mean of the populations' rates, weighted by component-hours.

    A population's rate holds until the next one starts. One that states no rate takes the latest.
    """
    populations = sorted(lifetimes.records.populations, key=lambda population: population.start)
    rates = [population.failure_rate or latest_rate for population in populations]
    if len(set(rates)) == 1:
        return latest_rate
    exposure = lifetimes.exposure

    def component_hours(since: datetime, until: datetime) -> float:
        return sum(
            position.count * max(hours(max(position.start, since), min(position.end, until)), 0)
            for position in exposure.positions
        )

    changes = [population.start for population in populations[1:]]
    weights = [component_hours(since, until) for since, until in pairwise([exposure.start, *changes, exposure.end])]
    return float(np.average(rates, weights=weights))
