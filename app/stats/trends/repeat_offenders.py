"""Objects that fail far more often than the rest. Their short lifetimes imitate a falling hazard."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.results import Array
from app.stats.trends.events import Events


@dataclass(frozen=True)
class RepeatOffender:
    """An object with too many failures. `p_value` allows for the number of positions."""

    object: str | None
    failures: int
    expected: float
    p_value: float


def binomial_tail(count: Array, trials: int, probability: Array) -> Array:
    """Return the probability of at least `count` successes."""
    return np.asarray(special.bdtrc(count - 1, trials, np.clip(probability, 0, 1)))


def find_repeat_offenders(events: Events, significance: float) -> list[RepeatOffender]:
    """Return the objects that failed significantly often, the most significant first.

    If all are alike, each failure falls on a position in proportion to its exposure. The p-value is the binomial tail
    of the position's own count, times the number of positions (Bonferroni).
    """
    counts = events.window_counts
    total_failures = len(events.failures)
    if not total_failures or counts.sum() < 2:
        return []
    failures = np.bincount(events.column("position"), minlength=counts.size)
    lengths = events.window_ends - events.window_starts
    exposure_shares = lengths / (counts @ lengths)
    p_values = binomial_tail(failures, total_failures, exposure_shares) * counts.sum()
    return [
        RepeatOffender(
            object=events.names[index],
            failures=int(failures[index]),
            expected=float(total_failures * exposure_shares[index]),
            p_value=float(p_values[index]),
        )
        for index in np.argsort(p_values, kind="stable")
        if failures[index] > 1 and p_values[index] <= significance
    ]
