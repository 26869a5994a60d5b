"""The Laplace, Military Handbook and Mann-Kendall tests, and the class of process that follows (Zhang, 2023).

All tests are two-sided. Below, t is the time of a failure and T the length of its own position's window, both from
that window's start. Sums run over the failures of all positions.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from app.stats.results import Array, TestResult
from app.stats.trends.events import Events
from app.stats.trends.gaps import gaps_of

# A homogeneous Poisson process (constant rate), a renewal process, or a non-homogeneous Poisson process.
Process = Literal["HPP", "RP", "NHPP", "insufficient_data"]
Direction = Literal["worsening", "improving"]

# Zhang's minimum for a test or a model.
MIN_FAILURES = 4
# The exact distribution of Kendall's statistic is used up to this many gaps, as SciPy does by default.
MAX_GAPS_FOR_EXACT_TEST = 33
# An interval that is shorter than this share of its end counts as an exact time, which avoids 0 / 0.
MIN_RELATIVE_WIDTH = 1e-9


@dataclass(frozen=True)
class TrendTests:
    laplace: TestResult
    military_handbook: TestResult
    mann_kendall: TestResult


class _TimesInWindow(NamedTuple):
    """For each tested failure: it happened between `earliest` and `latest`, in a window from 0 to `length`."""

    earliest: Array
    latest: Array
    length: Array


def _times_in_window(events: Events) -> _TimesInWindow:
    start = events.window_starts[events.column("position")] - events.column("early")
    return _TimesInWindow(
        earliest=(events.column("earliest") - start)[events.tested],
        latest=(events.column("time") - start)[events.tested],
        length=(events.column("visible_until") - start)[events.tested],
    )


def laplace(events: Events) -> TestResult:
    """Test whether the failures lie early or late in their windows. It has most power against a log-linear trend.

        L = sum(t - T / 2) / sqrt(sum(T^2) / 12)

    L is about standard normal under a constant rate, and above 0 for worsening. A hidden failure's t is the middle of
    its interval.
    """
    times = _times_in_window(events)
    statistic = ((times.earliest + times.latest - times.length) / 2).sum() / np.sqrt((times.length**2).sum() / 12)
    p_value = 2 * special.ndtr(-abs(statistic))
    return TestResult(method="normal", statistic=float(statistic), p_value=float(p_value))


@np.errstate(all="ignore")
def military_handbook(events: Events) -> tuple[TestResult, Direction]:
    """Test the same on a log scale, which has most power against a power law. Also return the side that Z lies on.

        Z = 2 sum(ln(T / t))

    Z is chi-square with 2n degrees of freedom for n failures under a constant rate, and low for worsening.
    A hidden failure in (a, b] adds the mean of ln(T / t) over that interval, since its middle would bias the sum.
    With r = a / b, that mean is ln(T / b) + 1 + r ln(r) / (1 - r).
    """
    times = _times_in_window(events)
    ratio = times.earliest / times.latest
    interval_term = np.where(ratio < 1 - MIN_RELATIVE_WIDTH, 1 + special.xlogy(ratio, ratio) / (1 - ratio), 0.0)
    statistic = float(2 * (np.log(times.length / times.latest) + interval_term).sum())
    degrees_of_freedom = 2 * times.latest.size
    lower_tail = special.chdtr(degrees_of_freedom, statistic)
    upper_tail = special.chdtrc(degrees_of_freedom, statistic)
    p_value = min(2 * float(min(lower_tail, upper_tail)), 1.0)
    direction: Direction = "worsening" if lower_tail < upper_tail else "improving"
    return TestResult(method="chi_square", statistic=statistic, p_value=p_value), direction


def mann_kendall(gaps: Array) -> TestResult:
    """Test whether the gaps between failures grow or shrink, without assuming a distribution for them.

        S = sum over all pairs of sign(later gap - earlier gap)

    S is below 0 for worsening. The test is weak: with 4 gaps it cannot reject at 5%.
    """
    # scipy.stats takes a second to import, and most requests never need it.
    from scipy.stats import kendalltau

    pairs = gaps.size * (gaps.size - 1) / 2
    _, tie_sizes = np.unique(gaps, return_counts=True)
    untied_pairs = pairs - (tie_sizes * (tie_sizes - 1)).sum() / 2
    if not untied_pairs:
        return TestResult(method="exact", statistic=0.0, p_value=1.0)
    is_exact = untied_pairs == pairs and gaps.size <= MAX_GAPS_FOR_EXACT_TEST
    result = kendalltau(np.arange(gaps.size), gaps, method="exact" if is_exact else "asymptotic")
    # Kendall's tau-b of the gaps against their order is S / sqrt(pairs * untied pairs).
    statistic = round(float(result.statistic) * np.sqrt(pairs * untied_pairs))
    return TestResult(
        method="exact" if is_exact else "normal", statistic=float(statistic), p_value=float(result.pvalue)
    )


def strongest_evidence(
    laplace_test: TestResult, handbook_test: TestResult, handbook_direction: Direction
) -> tuple[float, Direction]:
    """Return the smaller p-value of the two tests, and the direction in which that test points."""
    laplace_p = laplace_test.p_value or 0.0
    handbook_p = handbook_test.p_value or 0.0
    direction = handbook_direction
    if laplace_p <= handbook_p:
        direction = "worsening" if (laplace_test.statistic or 0) > 0 else "improving"
    return min(laplace_p, handbook_p), direction


def classify(events: Events, shares: Array, significance: float) -> tuple[TrendTests, Process, Direction | None]:
    """Run the three tests, and classify the process. `shares` comes from `Events.shares`.

    It is HPP if neither the Laplace nor the Handbook test rejects; else NHPP if Mann-Kendall does too, and RP if not.
    """
    has_enough_failures = len(events.failures) >= MIN_FAILURES
    # One of them may just mark the end of the window.
    if not has_enough_failures or events.tested.sum() < MIN_FAILURES - 1:
        reason = f"A trend test needs {MIN_FAILURES} failures."
        if has_enough_failures:
            reason += " The last one of a system without an `end` only marks that end."
        untested = TestResult(method="none", statistic=None, p_value=None, reason=reason)
        tests = TrendTests(laplace=untested, military_handbook=untested, mann_kendall=untested)
        return tests, "insufficient_data", None

    handbook_test, handbook_direction = military_handbook(events)
    tests = TrendTests(
        laplace=laplace(events), military_handbook=handbook_test, mann_kendall=mann_kendall(gaps_of(shares))
    )
    p_value, direction = strongest_evidence(tests.laplace, handbook_test, handbook_direction)
    if p_value > significance:
        return tests, "HPP", None
    gaps_confirm = (tests.mann_kendall.p_value or 0.0) <= significance
    return tests, "NHPP" if gaps_confirm else "RP", direction
