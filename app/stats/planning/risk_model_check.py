"""Is the risk model's rate right? Observed against expected failures, with exact Poisson bounds (Garwood, 1936)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy import special

from app.stats.exposure.records import hours
from app.stats.exposure.renewals import Lifetimes
from app.stats.planning.rate_update import stated_rate
from app.stats.results import Estimate
from app.text import counted, percent, rough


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


def _average_rate(lifetimes: Lifetimes, latest: float) -> float:
    """Each population's own rate holds from its start on; one without a rate takes the latest."""
    populations = sorted(lifetimes.records.populations, key=lambda one: one.start)
    if len({one.failure_rate or latest for one in populations}) == 1:
        return latest
    turns = [lifetimes.exposure.start, *(one.start for one in populations[1:]), lifetimes.exposure.end]
    weights = [
        sum(
            one.count * max(hours(max(one.start, since), min(one.end, until)), 0)
            for one in lifetimes.exposure.positions
        )
        for since, until in pairwise(turns)
    ]
    return float(np.average([one.failure_rate or latest for one in populations], weights=weights))


def check_risk_model(lifetimes: Lifetimes, confidence: float) -> RiskModelCheck | None:
    latest, data = stated_rate(lifetimes.records), lifetimes.data
    if not latest or data.exposure <= 0:
        return None
    rate, observed, tail = _average_rate(lifetimes, latest), data.failures, (1 - confidence) / 2
    expected = rate * data.exposure
    lower = float(special.gammaincinv(observed, tail)) / expected if observed else 0.0
    upper = float(special.gammaincinv(observed + 1, 1 - tail)) / expected
    p = min(
        2 * float(min(special.pdtr(observed, expected), special.pdtrc(observed - 1, expected) if observed else 1)), 1.0
    )
    finding: Literal["above", "below", "consistent"] = "above" if lower > 1 else "below" if upper < 1 else "consistent"
    meaning = {"above": "its rate is too low", "below": "its rate is too high, or failures go unrecorded"}
    explanation = (
        f"The records have {counted(observed, 'failure')} where the risk model expects {rough(expected, 2)}"
        f" ({rough(observed / expected, 2)} times, {percent(confidence)} bounds {rough(lower, 2)} to"
        f" {rough(upper, 2)}): {meaning.get(finding, 'that can be chance')}."
    )
    return RiskModelCheck(
        finding, explanation, rate, observed, expected, Estimate(observed / expected, lower, upper), p
    )
