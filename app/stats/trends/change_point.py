"""One change of rate, with a p-value that allows for having searched for it."""

from dataclasses import dataclass

import numpy as np

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import p_value
from app.stats.results import Array
from app.stats.trends.events import Events

FEWEST_ON_A_SIDE = 4
NUMBERS_PER_CHUNK = 1_000_000


@dataclass(frozen=True)
class ChangePoint:
    """The likeliest moment of a change. Rates are per position."""

    time: float
    failures_before: int
    failures_after: int
    rate_before: float
    rate_after: float
    statistic: float
    p_value: float
    significant: bool
    replicates: int


@np.errstate(all="ignore")
def _gains(shares: Array) -> tuple[Array, Array, Array]:
    """G for each number of failures before the change, with the failure at the change on either side."""
    size = shares.shape[-1]
    before = np.tile(np.arange(FEWEST_ON_A_SIDE, size - FEWEST_ON_A_SIDE + 1), 2)
    at = shares[..., before - np.repeat([1, 0], before.size // 2)].clip(1e-15, 1 - 1e-15)
    after = size - before
    return 2 * (before * np.log(before / size / at) + after * np.log(after / size / (1 - at))), before, at


def change_point(events: Events, shares: Array, replicates: int, seed: int, significance: float) -> ChangePoint | None:
    size = shares.size
    if size < 2 * FEWEST_ON_A_SIDE:
        return None
    gains, before, at = _gains(shares)
    best = int(np.argmax(gains))
    random, chunk, simulated = np.random.default_rng([seed, 1]), max(NUMBERS_PER_CHUNK // size, 1), []
    for done in range(0, replicates, chunk):
        checkpoint()
        uniform = np.sort(random.random((min(chunk, replicates - done), size)))
        if events.ends_at_last_failure:
            uniform /= uniform[:, -1:]
        simulated.append(_gains(uniform)[0].max(axis=1))
    p = p_value(gains[best], np.concatenate(simulated), 1e-9)
    count, share, exposure = int(before[best]), float(at[best]), events.visible_exposure
    rates = count / (share * exposure), (size - count) / ((1 - share) * exposure)
    statistic = float(gains[best])
    return ChangePoint(
        events.time_at_share(share), count, size - count, *rates, statistic, p, p <= significance, replicates
    )
