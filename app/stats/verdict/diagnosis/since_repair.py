"""Does an object wear out between repairs?

Without wear-out, the time to an object's next failure is exponential, however long it has run. With wear-out the gaps
are more even. Evenness is minus Theil's index, -mean(r ln r) with r = x / mean(x). It is -0.42 for exponential x, and
0 for equal x. The real value is held against those of the shuffles (see `shuffle`), which allow for the calendar and
for unlike objects.

Short gaps say nothing, since downtime that was not logged and rounded dates empty them. So x is what each gap has
beyond a floor. An exponential time has no memory, so what lies beyond any floor is exponential too. Failures
that are closer than the floor count as one.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import special

from app.stats.exposure.records import HOURS_PER_DAY
from app.stats.exposure.timeline import Timeline
from app.stats.results import Array, Estimate
from app.stats.verdict.diagnosis.findings import Levels, SinceRepairFinding
from app.stats.verdict.diagnosis.shuffle import Shuffles, normal_quantile, two_sided, upper_p_value
from app.text import counted, p_text, range_text, rough, span_text

MIN_GAPS = 6
# The floor is a share of the mean gap, up to 60 days. But it is at least the shortest gap, so that it clears a fixed
# downtime of any length. Several shares are averaged, so that nothing hangs on where one floor falls.
FLOOR_SHARES = (1 / 4, 1 / 3, 1 / 2)
USUAL_FLOOR_SHARE = 1 / 3
MAX_USUAL_FLOOR = 60 * HOURS_PER_DAY
# The Weibull shapes between which an evenness is looked up.
SHAPES = np.geomspace(0.25, 20, 60)

# Failures keep to a calendar if an object's next few failures lie at multiples of one interval.
FAILURES_AHEAD = 8
MAX_PAIRS = 600
# The intervals that are tried, as a number of them in a typical gap. Finer ones cannot make the gaps look even.
INTERVALS_PER_GAP = np.arange(0.3, 4.5, 0.01)
# Wear-out makes single gaps regular too. So only distances of at least this many typical gaps count.
MIN_DISTANCE_IN_GAPS = 1.5
# The mean cosine of the phases. It is 1 for exact multiples, and this low if nearly half of the failures keep to them.
MIN_COHERENCE = 0.2
# In standard errors. It allows for the hundreds of intervals that are tried.
MIN_COHERENCE_Z = 4.7


def ask_since_repair(subjects: Sequence[Shuffles], levels: Levels) -> SinceRepairFinding:
    merged = [_with_short_gaps_closed(subject) for subject in subjects if subject.gap_owners.size >= 2]
    repeating = [subject for subject in merged if subject.gap_owners.size >= 2]
    gaps = sum(subject.gap_owners.size for subject in repeating)
    if gaps < MIN_GAPS:
        return _cannot_tell(f"It takes {MIN_GAPS} failures of objects that had failed before, and there are fewer.")
    comparable = [subject for subject in repeating if np.unique(subject.timeline.failures.position).size > 1]
    if sum(subject.gap_owners.size for subject in comparable) < MIN_GAPS:
        return _cannot_tell("Only one object failed, so its gaps cannot be compared with others on the same dates.")
    intervals = {subject: _own_calendar(subject.timeline) for subject in comparable}
    free = [subject for subject in comparable if not intervals[subject]]
    if sum(subject.gap_owners.size for subject in free) < MIN_GAPS:
        interval = next(interval for interval in intervals.values() if interval)
        return _cannot_tell(
            f"An object's failures lie at multiples of about {span_text(interval)} from each other. Inspections or"
            " planned work on its own calendar give such gaps, so they say nothing about wear-out."
        )

    weights = [subject.gap_owners.size for subject in free]
    evenness = np.average([_evenness(_running_times(subject)) for subject in free], axis=0, weights=weights)
    # Doubled, since `age` can show wear-out too, and the two share one chance of a false alarm.
    p = two_sided(upper_p_value(evenness))
    shape = _shape_from(evenness, levels.confidence)
    evidence = f"{counted(sum(weights), 'gap')}, like a Weibull shape of {rough(shape.value, 2)}"
    if p <= levels.significance:
        explanation = (
            "Objects wear out between repairs: the gaps between their failures are more even than chance gives"
            f" ({evidence}, {p_text(p)})."
        )
        return SinceRepairFinding(answer="wears_out", p_value=p, explanation=explanation, shape=shape)
    explanation = (
        f"There is no sign of wear-out between repairs. The gaps allow Weibull shapes of {range_text(shape, 2)}, where"
        " above 1 is wear-out."
    )
    return SinceRepairFinding(answer="no_sign", p_value=p, explanation=explanation, shape=shape)


def _cannot_tell(reason: str) -> SinceRepairFinding:
    return SinceRepairFinding(answer="cannot_tell", explanation=reason)


def _with_short_gaps_closed(subject: Shuffles) -> Shuffles:
    """Count failures that are closer than the usual floor as one.

    Repeats that were too few or too late to be found would otherwise raise their objects' counts. The shuffle would
    then deal those objects too many dates, and the real gaps would look even beside that.
    """
    failures = subject.timeline.failures
    order = np.lexsort((failures.time, failures.position))
    gaps = np.diff(failures.time[order])[np.diff(failures.position[order]) == 0]
    span = float(floor_of_gaps(gaps.mean(), shortest=0.0))
    return Shuffles(subject.timeline.with_runs_merged(span, closes_after_span=False), subject.size, subject.random)


def _running_times(subject: Shuffles) -> Array:
    """Return, with the shape (1 + shuffles, gaps), the hours from each repair or replacement to the next failure."""
    timeline = subject.timeline
    before, after = subject.gaps
    failed_at = timeline.failures.time[after]
    running_since = timeline.failures.closed[before]
    if timeline.has_replacements:
        unit = timeline.unit_at(subject.gap_owners, failed_at)
        running_since = np.maximum(running_since, timeline.units.start[unit])
    # A shuffle can put a failure inside a repair.
    return np.asarray(np.maximum(failed_at - running_since, 0.0))


def floor_of_gaps(mean: Array | float, shortest: Array | float, share: float = USUAL_FLOOR_SHARE) -> Array:
    """Return the length in hours below which gaps say nothing, given their mean and the shortest of them."""
    return np.asarray(np.maximum(np.minimum(share * mean, MAX_USUAL_FLOOR), shortest))


def _evenness(gaps: Array) -> Array:
    """Return the evenness of what the gaps have beyond the floor, for each row."""
    return np.asarray(np.mean([_evenness_beyond_floor(gaps, share) for share in FLOOR_SHARES], axis=0))


def _evenness_beyond_floor(gaps: Array, share: float) -> Array:
    shortest = gaps.min(axis=1)
    floor = floor_of_gaps(gaps.mean(axis=1), shortest, share)[:, None]
    # A gap that sets the floor is no evidence itself.
    kept = np.maximum(np.count_nonzero(gaps >= floor, axis=1) - (shortest == floor[:, 0]), 1)
    beyond = np.maximum(gaps - floor, 0.0)
    mean = np.maximum(beyond.sum(axis=1) / kept, np.finfo(float).tiny)
    return np.asarray(special.entr(beyond / mean[:, None]).sum(axis=1) / kept)


@cache
def _evenness_of_shapes() -> Array:
    """Return the evenness of a Weibull with each of the `SHAPES`, from 1,000 of its quantiles."""
    exponential_quantiles = -np.log1p(-(np.arange(1000) + 0.5) / 1000)
    return _evenness(exponential_quantiles ** (1 / SHAPES[:, None]))


def _shape_from(evenness: Array, confidence: float) -> Estimate:
    """Return the Weibull shape whose evenness is an exponential's plus scale * (real - mean of the shuffled).

    The dates of a few objects that wear out are regular even when shuffled, which leaves less room to exceed them.
    The scale makes up for that: it is an exponential's evenness over that of the shuffled, and at least 1.
    """
    table = _evenness_of_shapes()
    exponential, shuffled = np.interp(1.0, SHAPES, table), evenness[1:]
    # Equal gaps have an evenness of 0, so the divisor stops at that of the steepest shape.
    scale = max(exponential / min(shuffled.mean(), table[-1]), 1.0)
    estimate = exponential + scale * (evenness[0] - shuffled.mean())
    margin = scale * normal_quantile(confidence) * shuffled.std()
    lower, value, upper = np.interp([estimate - margin, estimate, estimate + margin], table, SHAPES)
    return Estimate(
        value=float(value),
        lower=float(lower) if lower > SHAPES[0] else None,
        upper=float(upper) if upper < SHAPES[-1] else None,
    )


def _own_calendar(timeline: Timeline) -> float | None:
    """Return the interval in hours at whose multiples an object's failures lie from each other, if there is one.

    Wear-out makes the next gap regular too, but its errors add up over several gaps, and a calendar's do not.
    """
    failures = timeline.failures.select(np.lexsort((timeline.failures.time, timeline.failures.position)))
    distances_by_lag = [
        (failures.time[lag:] - failures.time[:-lag])[failures.position[lag:] == failures.position[:-lag]]
        for lag in range(1, FAILURES_AHEAD + 1)
    ]
    typical_gap = float(np.median(distances_by_lag[0]))
    distances = np.concatenate(distances_by_lag)
    distances = distances[distances > MIN_DISTANCE_IN_GAPS * typical_gap]
    if typical_gap <= 0 or not distances.size:
        return None
    distances = distances[:: math.ceil(distances.size / MAX_PAIRS)]
    intervals = typical_gap / INTERVALS_PER_GAP
    coherence = np.cos(2 * np.pi * distances / intervals[:, None]).mean(axis=1)
    best = np.argmax(coherence)
    z = coherence[best] * np.sqrt(2 * distances.size)
    return float(intervals[best]) if coherence[best] >= MIN_COHERENCE and z >= MIN_COHERENCE_Z else None
