"""Nelson's mean cumulative function, with the robust variance of Lawless and Nadeau (1995)."""

import numpy as np

from app.stats.estimation.nonparametric import Point, log_bounds, points
from app.stats.trends.events import Events

# Each variance takes a pass over all records and positions. It is computed at no more than this many times, and with
# no more than this many array elements in all. At the other times it is interpolated.
MAX_VARIANCES = 2000
MAX_VARIANCE_WORK = 10**8


def mean_cumulative_function(events: Events, confidence: float) -> list[Point]:
    """Return the mean number of failures per position up to each failure time, with bounds.

    With d[k] failures at the k-th time, Y[k] positions in service then, and d[j, k] of the failures in position j:

        M(t)     = sum over the times up to t of d[k] / Y[k]
        Var M(t) = sum over j of (sum over the times up to t in j's window of (d[j, k] - d[k] / Y[k]) / Y[k])^2

    This variance does not assume a Poisson process. Every record counts, also two at one instant.
    """
    if not events.records.size:
        return []
    counts = events.window_counts
    record_positions, record_times = events.records.T
    record_positions = record_positions.astype(int)
    times, record_steps = np.unique(record_times, return_inverse=True)

    # A position is in service at times[first_step:end_step].
    first_step = np.searchsorted(times, events.window_starts)
    end_step = np.searchsorted(times, events.window_ends, side="right")
    entering = np.bincount(first_step, weights=counts, minlength=times.size + 1)
    leaving = np.bincount(end_step, weights=counts, minlength=times.size + 1)
    in_service = np.cumsum(entering - leaving)[:-1]
    failures = np.bincount(record_steps)
    means = np.cumsum(failures / in_service)

    # The sum of d[k] / Y[k]^2 over the first 0, 1, 2, ... times.
    expected = np.concatenate([[0.0], np.cumsum(failures / in_service**2)])

    def variance_after(steps: int) -> float:
        terms = (record_steps < steps) / in_service[record_steps]
        observed = np.bincount(record_positions, weights=terms, minlength=counts.size)
        residuals = observed - expected[np.minimum(end_step, steps)] + expected[np.minimum(first_step, steps)]
        return float(counts @ residuals**2)

    if counts.sum() > 1:
        # The first and the last are always computed.
        affordable = 2 + MAX_VARIANCE_WORK // (record_steps.size + counts.size)
        computed_steps = np.unique(np.linspace(1, times.size, min(MAX_VARIANCES, affordable)).round())
        computed = [variance_after(int(steps)) for steps in computed_steps]
        variances = np.interp(np.arange(1, times.size + 1), computed_steps, computed)
    else:
        # The variance is that between positions, and one position has none.
        variances = np.full(times.size, np.nan)
    lower, upper = log_bounds(means, variances, confidence)
    return points(times, means, lower, upper)
