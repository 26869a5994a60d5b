"""Asks the five questions of one type-code, or of several. Their evidence is then added up."""

from collections.abc import Sequence

import numpy as np

from app.stats.exposure.records import HOURS_PER_DAY
from app.stats.exposure.timeline import Timeline
from app.stats.verdict.diagnosis.age import ask_age
from app.stats.verdict.diagnosis.findings import DiagnosisFindings, Levels
from app.stats.verdict.diagnosis.objects import ask_objects
from app.stats.verdict.diagnosis.repeats import ask_repeats
from app.stats.verdict.diagnosis.shuffle import Shuffles, shuffle_count
from app.stats.verdict.diagnosis.since_repair import ask_since_repair
from app.stats.verdict.diagnosis.years import ask_years

# Tells the shuffles' random numbers from others with the same seed.
RANDOM_STREAM = 5


def ask_all(timelines: Sequence[Timeline], levels: Levels, seed: int) -> DiagnosisFindings:
    random = np.random.default_rng([seed, RANDOM_STREAM])
    size = shuffle_count(timelines)
    subjects = [Shuffles(timeline, size, random) for timeline in timelines if timeline.failures.size]
    repeats = ask_repeats(subjects, levels)
    if repeats.span_days:
        span = repeats.span_days * HOURS_PER_DAY
        subjects = [Shuffles(subject.timeline.with_runs_merged(span), size, random) for subject in subjects]
    return DiagnosisFindings(
        repeats=repeats,
        since_repair=ask_since_repair(subjects, levels),
        age=ask_age(subjects, levels),
        years=ask_years([subject.timeline for subject in subjects], levels),
        objects=ask_objects(subjects, levels),
    )
