"""A test for one change of rate, with a p-value that allows for having searched for its time.

With k of the n failures before a change at the share s of the exposure, two rates against one have the likelihood ratio

    G = 2 [k ln(k / (n s)) + (n - k) ln((n - k) / (n (1 - s)))]

The statistic is the largest G over all changes at a failure. Its p-value comes from the same search in simulated
series of n uniform times.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import p_value
from app.stats.bootstrap.hypothesis_tests import affordable_replicates
from app.stats.results import Array
from app.stats.trends.events import Events
from app.stats.trends.finding import TrendSettings

# Without a minimum, one failure close to either end would give the largest G.
MIN_FAILURES_PER_SIDE = 4
# Bounds the memory of the simulation.
MAX_NUMBERS_PER_CHUNK = 1_000_000
# Shares are kept this far from 0 and 1, where G is infinite.
MIN_SHARE = 1e-15
# A simulated G this close to the observed one is a tie.
TIE_MARGIN = 1e-9
# Sets the simulation's random numbers apart from those that `Events.shares` draws from the same seed.
RANDOM_STREAM = 1


@dataclass(frozen=True)
class ChangePoint:
    """The likeliest time of a change of rate. Rates are per position."""

    time: float
    failures_before: int
    failures_after: int
    rate_before: float
    rate_after: float
    statistic: float
    p_value: float
    significant: bool
    replicates: int


class _Candidates(NamedTuple):
    """The possible changes: k of shape (candidates,), and s and G of shape (..., candidates)."""

    failures_before: Array
    share: Array
    likelihood_ratio: Array


def find_change(events: Events, shares: Array, settings: TrendSettings) -> ChangePoint | None:
    """Run `change_point` with as many replicates as the size of the data allows."""
    replicates = affordable_replicates(settings.replicates, shares.size)
    if not replicates:
        return None
    return change_point(events, shares, replicates, settings.seed, settings.significance)


def change_point(events: Events, shares: Array, replicates: int, seed: int, significance: float) -> ChangePoint | None:
    """Return the likeliest change, or None with too few failures. `shares` comes from `Events.shares`."""
    if shares.size < 2 * MIN_FAILURES_PER_SIDE:
        return None
    candidates = _candidates(shares)
    best = int(np.argmax(candidates.likelihood_ratio))
    statistic = float(candidates.likelihood_ratio[best])
    simulated = _simulated_statistics(shares.size, events.ends_at_last_failure, replicates, seed)
    p = p_value(statistic, simulated, TIE_MARGIN)

    share = float(candidates.share[best])
    failures_before = int(candidates.failures_before[best])
    failures_after = shares.size - failures_before
    return ChangePoint(
        time=events.time_at_share(share),
        failures_before=failures_before,
        failures_after=failures_after,
        rate_before=failures_before / (share * events.visible_exposure),
        rate_after=failures_after / ((1 - share) * events.visible_exposure),
        statistic=statistic,
        p_value=p,
        significant=p <= significance,
        replicates=replicates,
    )


@np.errstate(all="ignore")
def _candidates(shares: Array) -> _Candidates:
    """Compute G for sorted shares of shape (..., failures).

    Each k is tried twice: with the change at the last failure before it, and at the first failure after it.
    """
    failures = shares.shape[-1]
    counts = np.arange(MIN_FAILURES_PER_SIDE, failures - MIN_FAILURES_PER_SIDE + 1)
    before = np.concatenate([counts, counts])
    after = failures - before
    share = shares[..., np.concatenate([counts - 1, counts])].clip(MIN_SHARE, 1 - MIN_SHARE)
    ratio = 2 * (before * np.log(before / failures / share) + after * np.log(after / failures / (1 - share)))
    return _Candidates(failures_before=before, share=share, likelihood_ratio=ratio)


def _simulated_statistics(failures: int, ends_at_last_failure: bool, replicates: int, seed: int) -> Array:
    """Return the largest G of each of `replicates` series under a constant rate."""
    random = np.random.default_rng([seed, RANDOM_STREAM])
    chunk_size = max(MAX_NUMBERS_PER_CHUNK // failures, 1)
    statistics = []
    for done in range(0, replicates, chunk_size):
        checkpoint()
        shares = np.sort(random.random((min(chunk_size, replicates - done), failures)))
        if ends_at_last_failure:
            shares /= shares[:, -1:]
        statistics.append(_candidates(shares).likelihood_ratio.max(axis=1))
    return np.concatenate(statistics)
