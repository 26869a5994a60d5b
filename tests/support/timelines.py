"""Small logs for the diagnosis and the forecast. Times are in years."""

from datetime import datetime

import numpy as np

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.timeline import Timeline
from app.stats.exposure.window import Scope
from app.stats.verdict.diagnosis.findings import Levels
from app.stats.verdict.diagnosis.questions import ask_all
from benchmarks.distorted_logs import Fleet, plain_reports, records_of

YEAR = 8760
NOW = datetime(2060, 1, 1)


def log_of(times, born=None, years=10, until=None, replaced=None, dated=True):
    """`times` has each component's failures."""
    fleet = Fleet.of(np.zeros(len(times)) if born is None else born, years, dated)
    fleet.until = fleet.until if until is None else np.array(until, dtype=float)
    fleet.replaced = fleet.replaced if replaced is None else [np.array(own) for own in replaced]
    return records_of(fleet, years, plain_reports(times))


def lifetimes_of(records):
    return Lifetimes(records, Scope(), NOW)


def timeline_of(records):
    return Timeline.of(lifetimes_of(records), seed=1)


def findings_of(*logs):
    return ask_all([timeline_of(records) for records in logs], Levels(significance=0.05, confidence=0.95), seed=1)
