"""The Laplace, Military Handbook and Mann-Kendall tests, and the class of process that follows from them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from app.stats.results import Array, TestResult
from app.stats.trends.events import Events

Process = Literal["HPP", "RP", "NHPP", "insufficient_data"]
Direction = Literal["worsening", "improving"]
FEWEST_FAILURES = 4


@dataclass(frozen=True)
class TrendTests:
    laplace: TestResult
    military_handbook: TestResult
    mann_kendall: TestResult


def _within_windows(events: Events) -> tuple[Array, Array, Array]:
    """The two ends between which each failure happened, and its window's length, all from that window's start."""
    counted = events.tested
    start = events.windows[events.column("position"), 0] - events.column("early")
    earliest, time, end = ((events.column(name) - start)[counted] for name in ("earliest", "time", "visible_until"))
    return earliest, time, end


def laplace(events: Events) -> TestResult:
    earliest, time, length = _within_windows(events)
    statistic = ((earliest + time - length) / 2).sum() / np.sqrt((length**2).sum() / 12)
    return TestResult("normal", float(statistic), float(2 * special.ndtr(-abs(statistic))))


@np.errstate(all="ignore")
def military_handbook(events: Events) -> tuple[TestResult, Direction]:
    earliest, time, length = _within_windows(events)
    # A hidden failure gives the mean of ln(T / t) over its interval; its midpoint would bias the sum.
    ratio = earliest / time
    beyond_end = np.where(ratio < 1 - 1e-9, 1 + special.xlogy(ratio, ratio) / (1 - ratio), 0.0)
    statistic, freedom = float(2 * (np.log(length / time) + beyond_end).sum()), 2 * time.size
    below, above = special.chdtr(freedom, statistic), special.chdtrc(freedom, statistic)
    result = TestResult("chi_square", statistic, min(2 * float(min(below, above)), 1.0))
    return result, "worsening" if below < above else "improving"


def gaps_of(shares: Array) -> Array:
    # Rounded, so that equal gaps stay equal after division.
    return np.diff(shares, prepend=0.0).round(13)


def mann_kendall(gaps: Array) -> TestResult:
    from scipy.stats import kendalltau  # a second to import, which most requests never need

    pairs = gaps.size * (gaps.size - 1) / 2
    ties = np.unique(gaps, return_counts=True)[1]
    untied = pairs - (ties * (ties - 1)).sum() / 2
    if not untied:
        return TestResult("exact", 0.0, 1.0)
    exact = untied == pairs and gaps.size <= 33
    result = kendalltau(np.arange(gaps.size), gaps, method="exact" if exact else "asymptotic")
    statistic = round(float(result.statistic) * np.sqrt(pairs * untied))
    return TestResult("exact" if exact else "normal", float(statistic), float(result.pvalue))


def classify(events: Events, shares: Array, significance: float) -> tuple[TrendTests, Process, Direction | None]:
    if len(events.failures) < FEWEST_FAILURES or events.tested.sum() < FEWEST_FAILURES - 1:
        reason = f"A trend test needs {FEWEST_FAILURES} failures."
        if len(events.failures) >= FEWEST_FAILURES:
            reason += " The last one of a system without an `end` only marks that end."
        untested = TestResult("none", None, None, reason=reason)
        return TrendTests(untested, untested, untested), "insufficient_data", None
    handbook, direction = military_handbook(events)
    tests = TrendTests(laplace(events), handbook, mann_kendall(gaps_of(shares)))
    by_laplace, by_handbook, by_gaps = (test.p_value or 0.0 for test in vars(tests).values())
    if min(by_laplace, by_handbook) > significance:
        return tests, "HPP", None
    if by_laplace <= by_handbook:
        direction = "worsening" if (tests.laplace.statistic or 0) > 0 else "improving"
    return tests, "NHPP" if by_gaps <= significance else "RP", direction
