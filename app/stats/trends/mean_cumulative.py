"""Nelson's mean cumulative function, with the robust variance of Lawless and Nadeau (1995)."""

import numpy as np

from app.stats.estimation.nonparametric import Point, log_bounds, points
from app.stats.trends.events import Events

MOST_VARIANCES = 2000


def mean_cumulative_function(events: Events, confidence: float) -> list[Point]:
    """Failures per position. It counts every record, also two at one instant."""
    if not events.records.size:
        return []
    start, end, count = events.windows.T
    position = events.records[:, 0].astype(int)
    times, step = np.unique(events.records[:, 1], return_inverse=True)
    first, last = np.searchsorted(times, start), np.searchsorted(times, end, side="right")
    size = times.size + 1
    present = np.cumsum(np.bincount(first, count, size) - np.bincount(last, count, size))[:-1]
    failures = np.bincount(step)
    values = np.cumsum(failures / present)
    expected = np.concatenate([[0.0], np.cumsum(failures / present**2)])

    def variance_after(steps: int) -> float:
        own = np.bincount(position, (step < steps) / present[step], count.size)
        return float(count @ (own - expected[np.minimum(last, steps)] + expected[np.minimum(first, steps)]) ** 2)

    if count.sum() > 1:
        solved = np.unique(
            np.linspace(1, times.size, min(MOST_VARIANCES, 2 + 10**8 // (step.size + count.size))).round()
        )
        variance = np.interp(np.arange(1, size), solved, [variance_after(int(steps)) for steps in solved])
    else:
        # The variance is that between positions, and one position has none.
        variance = np.full(times.size, np.nan)
    return points(times, values, *log_bounds(values, variance, confidence))
