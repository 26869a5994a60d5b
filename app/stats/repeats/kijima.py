"""Kijima's first model of imperfect repair (1989), with a Weibull hazard.

A repair leaves the share q of the age gained since the repair before it. So an object that has served a time s starts
its next lifetime at the virtual age q s. With q = 0 a repair makes it as good as new, and with q = 1 it is as old as
it was. The likelihood is that of `estimation.likelihood_terms`, with q s added to every age of a row.
"""

from dataclasses import dataclass, replace

import numpy as np

from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.likelihood_terms import counts_as_exact, log_widths
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.starting_values import level_at_shape
from app.stats.estimation.three_parameter_likelihood import (
    LOG_SCALE,
    LOG_SHAPE,
    MAX_ROWS,
    THIRD,
    TOO_MANY_ROWS,
    Surface,
    holding,
    weibull_point,
)
from app.stats.estimation.three_parameter_limits import Peak
from app.stats.lifetime_data import LifetimeData
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.repeats.histories import Histories
from app.stats.repeats.inference import reason_without_weibull, scale_and_shape
from app.stats.results import Array, Estimate

# The ends of the third parameter of the search, for q = 0 and q = 1; see `q_at`.
AS_NEW = 0.0
AS_OLD = 12.0
# The profile of q has this many points. Some divide q into this many even steps; the rest are even in that parameter.
PROFILE_POINTS = 25
EVEN_STEPS = 10
# The as-old fit may have run off to an extreme, so as a starting point its shape is kept within this range.
MIN_START_SHAPE = 0.1
MAX_START_SHAPE = 30


@dataclass(frozen=True, kw_only=True)
class KijimaFit:
    """The maximum-likelihood fit, with profile-likelihood limits.

    Attributes:
        peak: The maximum, whose third parameter gives q through `q_at`.
        profile_q: Values of q, rising from 0 to 1.
        profile: The highest log-likelihood at each of them.
        as_new: The plain Weibull of the times between repairs (q = 0).
        as_old: The plain Weibull of the times since the objects were new (q = 1).
    """

    peak: Peak
    q: Estimate
    scale: Estimate
    shape: Estimate
    profile_q: Array
    profile: Array
    as_new: Fit
    as_old: Fit

    @property
    def log_likelihood_as_new(self) -> float:
        return float(self.profile[0])

    @property
    def log_likelihood_as_old(self) -> float:
        return float(self.profile[-1])


def q_at(third: Array) -> Array:
    """Return q = sinh(third) / sinh(AS_OLD).

    The third parameter is thus like ln q down to about 1e-5, and still reaches q = 0. With a falling hazard, a tiny q
    already matters.
    """
    return np.asarray(np.sinh(np.clip(third, AS_NEW, AS_OLD)) / np.sinh(AS_OLD))


@np.errstate(all="ignore")
def fit_kijima(histories: Histories, confidence: float) -> KijimaFit | str:
    """Return the fit, or the reason that there is none."""
    data = histories.data
    as_new = fit(WEIBULL, data)
    reason = _reason_not_to_fit(histories, as_new)
    if reason:
        return reason
    unit = as_new.distribution.unit
    served = histories.served
    since_new = replace(data, lower=data.lower + served, upper=data.upper + served, entry=data.entry + served)
    as_old = fit(WEIBULL, since_new)

    as_new_start = weibull_point(as_new.distribution)
    surface = Surface.within(
        _Likelihood(histories, unit), rows=3 * data.count.size, third=AS_OLD, log_shape=float(as_new_start[LOG_SHAPE])
    )
    thirds = _profile_grid()
    profile_points, profile = _profile(surface, [as_new_start, _as_old_start(as_old, since_new, unit)], thirds)
    points, values = surface.maximise(profile_points[:, [profile.argmax()]])
    point = points[:, 0]
    if not surface.lower[LOG_SHAPE] < point[LOG_SHAPE] < surface.upper[LOG_SHAPE]:
        return "The likelihood keeps rising as the shape goes to an extreme, so it has no maximum."

    peak = Peak(surface, point=point, top=float(values[0]), others=profile_points[:, [0, -1]])
    limits, _ = peak.confidence_limits(confidence)
    scale, shape = scale_and_shape(point, limits, unit)
    # The profile can dip below the cut-off and rise again, so the limits of q span every point above it.
    plausible = np.append(thirds[profile > peak.top - chi_square_cutoff(confidence)], limits[THIRD])
    q, lower, upper = q_at(np.array([point[THIRD], plausible.min(), plausible.max()])).tolist()
    return KijimaFit(
        peak=peak,
        q=Estimate(q, lower, upper),
        scale=scale,
        shape=shape,
        profile_q=q_at(thirds),
        profile=profile,
        as_new=as_new,
        as_old=as_old,
    )


def _reason_not_to_fit(histories: Histories, as_new: Fit) -> str | None:
    reason = reason_without_weibull(histories.data, as_new)
    if reason:
        return reason
    if not histories.served.any():
        return "No component was watched after a repair."
    if histories.data.count.size > MAX_ROWS:
        return TOO_MANY_ROWS
    return None


def _as_old_start(as_old: Fit, since_new: LifetimeData, unit: float) -> Array:
    shape = float(np.clip(as_old.distribution.shape, MIN_START_SHAPE, MAX_START_SHAPE))
    return np.array([level_at_shape(since_new, unit, shape)[0] / shape, np.log(shape), AS_OLD])


def _profile_grid() -> Array:
    inner_q = np.linspace(0, 1, EVEN_STEPS + 1)[1:-1]
    even_in_q = np.arcsinh(inner_q * np.sinh(AS_OLD))
    even_in_third = np.linspace(AS_NEW, AS_OLD, PROFILE_POINTS - even_in_q.size)
    return np.sort(np.append(even_in_third, even_in_q))


def _profile(surface: Surface, starts: list[Array], thirds: Array) -> tuple[Array, Array]:
    """Return the best point (3, thirds) and its ln L at each of the `thirds`, searched from each of the `starts`."""
    grid = np.array([(start[LOG_SCALE], start[LOG_SHAPE], third) for start in starts for third in thirds]).T
    points, values = surface.maximise(grid, holding(THIRD))
    best = values.reshape(len(starts), -1).argmax(axis=0) * thirds.size + np.arange(thirds.size)
    return points[:, best], values[best]


class _Likelihood:
    """ln L (m,) at points (3, m). With v = q * served and H(t) = (t / scale)^shape, a row adds its count times

    -(H(v + lower) - H(v + entry))                    for every row
    + ln h(v + lower)                                 for an exact failure
    + ln(1 - exp(-(H(v + upper) - H(v + lower))))     for an interval
    """

    def __init__(self, histories: Histories, unit: float) -> None:
        data = histories.data
        self.count = data.count
        self.is_exact = counts_as_exact(data)
        self.is_interval = data.failed & ~self.is_exact
        # (entry, lower, upper) by rows, with a last axis for the points.
        self.ages = np.array([data.entry, data.lower, data.ages("end")])[..., None] / unit
        self.served = histories.served[:, None] / unit
        self.constant = float(data.count[self.is_exact] @ log_widths(data, self.is_exact, unit))

    def __call__(self, points: Array) -> Array:
        log_scale, log_shape, third = points
        shape = np.exp(log_shape)
        log_virtual_ages = np.log(self.ages + q_at(third) * self.served)
        _, log_lower, _ = log_virtual_ages
        at_entry, at_lower, at_upper = np.exp(shape * (log_virtual_ages - log_scale))

        value = self.constant - self.count @ (at_lower - at_entry)
        log_hazard = log_shape + (shape - 1) * log_lower[self.is_exact] - shape * log_scale
        value += self.count[self.is_exact] @ log_hazard
        log_probability = np.log(-np.expm1((at_lower - at_upper)[self.is_interval]))
        return np.asarray(value + self.count[self.is_interval] @ log_probability)
