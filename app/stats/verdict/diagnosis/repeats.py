"""Does an object fail again soon?

For each of several spans, count the gaps between an object's failures that are no longer than it. The statistic is
the most surprising of those counts. It is computed in the same way for each shuffle, which allows for having tried
several spans.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from app.stats.exposure.records import HOURS_PER_DAY
from app.stats.exposure.timeline import Timeline
from app.stats.results import Array
from app.stats.verdict.diagnosis.findings import MIN_FAILURES, Levels, RepeatsFinding
from app.stats.verdict.diagnosis.shuffle import TIE_MARGIN, Shuffles
from app.text import counted, p_text, span_text, whole_percent

SPANS_IN_DAYS = np.array([0.125, 0.25, 1, 3, 7, 14, 30, 60])
SPANS = SPANS_IN_DAYS * HOURS_PER_DAY
# A span within which a failure is followed by another by chance more often than this is no longer "soon".
MAX_CHANCE_SHARE = 0.5
# The span that is reported is the shortest that has this share of the surplus of short gaps.
SURPLUS_COVERED = 0.9


def ask_repeats(subjects: Sequence[Shuffles], levels: Levels) -> RepeatsFinding:
    failures = sum(subject.timeline.failures.size for subject in subjects)
    if failures < MIN_FAILURES:
        return RepeatsFinding(answer="cannot_tell", explanation=f"It takes {MIN_FAILURES} failures to tell.")
    if all(np.unique(subject.timeline.failures.position).size < 2 for subject in subjects) and any(
        subject.gap_owners.size for subject in subjects
    ):
        explanation = "Only one object failed, so a run of its failures cannot be told from a busy period."
        return RepeatsFinding(answer="cannot_tell", explanation=explanation)

    # Shape (1 + shuffles, spans).
    counts = sum((_short_gaps(subject) for subject in subjects), start=np.zeros(1))
    timelines = [subject.timeline for subject in subjects]
    is_soon = _chance_shares(timelines, SPANS) <= MAX_CHANCE_SHARE
    is_soon[0] = True
    counts = counts[:, is_soon]
    by_chance = counts.mean(axis=0)
    p = _p_value(counts, by_chance)

    if p > levels.significance:
        at_most = special.gammaincinv(counts[0, -1] + 1, (1 + levels.confidence) / 2)
        at_most -= min(by_chance[-1], counts[0, -1])
        explanation = (
            f"There is no sign that objects fail again soon, though up to {whole_percent(at_most / failures)} of the"
            f" failures could recur within {span_text(SPANS[is_soon][-1])}."
        )
        return RepeatsFinding(answer="no_sign", p_value=p, explanation=explanation)

    surplus = counts[0] - by_chance
    span = float(SPANS[np.argmax(surplus >= SURPLUS_COVERED * surplus.max())])
    share = _recurring_share(timelines, span)
    repeats = int(counts[0, np.searchsorted(SPANS, span)])
    explanation = (
        f"Objects fail again soon: {whole_percent(share)} of the failures recur within {span_text(span)}, beyond what"
        f" chance gives ({counted(repeats, 'such report')}, {p_text(p)})."
    )
    return RepeatsFinding(
        answer="fails_again_soon",
        p_value=p,
        explanation=explanation,
        span_days=float(SPANS_IN_DAYS[np.searchsorted(SPANS, span)]),
        share=share,
    )


def _short_gaps(subject: Shuffles) -> Array:
    """Return the number of gaps up to each span, with the shape (1 + shuffles, spans).

    Gaps run from detection to detection, as `repeat_days` does.
    """
    detected = subject.timeline.failures.detected
    before, after = subject.gaps
    gaps = np.abs(detected[after] - detected[before])
    return np.stack([np.count_nonzero(gaps <= span, axis=1) for span in SPANS], axis=1)


def _p_value(counts: Array, by_chance: Array) -> float:
    """Return the share of the rows whose most surprising count is at least as surprising as that of the real records.

    The surprise is the count's Poisson tail. It only has to rank the rows, so it need not be exact.
    """
    tails = np.where(counts > 0, special.pdtrc(np.maximum(counts - 1, 0), by_chance), 1.0).min(axis=1)
    as_surprising = int(np.count_nonzero(tails <= tails[0] * (1 + TIE_MARGIN)))
    if as_surprising > 1:
        return as_surprising / len(tails)
    # Beyond all shuffles. A count of gaps varies less than a Poisson count, so its tail is on the safe side.
    return min(float(tails[0]) * by_chance.size, 1 / len(tails))


def _chance_shares(timelines: Sequence[Timeline], spans: Array) -> Array:
    """Return the share of the failures that an object with a steady rate follows with another within each span.

    Runs count as one failure, or they would make their own repeats look like chance.
    """
    followed = np.zeros(spans.size)
    total = 0
    for timeline in timelines:
        if timeline.failures.size:
            enters, leaves = timeline.service
            position = timeline.with_runs_merged(SPANS[0]).failures.position
            rate_of_others = (np.bincount(position)[position] - 1) / (leaves - enters)[position]
            followed -= np.expm1(-np.outer(spans, rate_of_others)).sum(axis=1)
            total += position.size
    return followed / total


def _recurring_share(timelines: Sequence[Timeline], span: float) -> float:
    """Return the share of the failures that begin a run, beyond the share that would by chance."""
    merged = [timeline.with_runs_merged(span) for timeline in timelines if timeline.failures.size]
    runs = 0
    for timeline in timelines:
        failures = timeline.failures.select(np.lexsort((timeline.failures.detected, timeline.failures.position)))
        is_repeat = (np.diff(failures.position) == 0) & (np.diff(failures.detected) <= span)
        runs += int(np.count_nonzero(np.diff(is_repeat.astype(int), prepend=0) > 0))
    seen = runs / sum(timeline.failures.size for timeline in merged)
    by_chance = float(_chance_shares(merged, np.array([span]))[0])
    return max((seen - by_chance) / (1 - by_chance), 0.0)
