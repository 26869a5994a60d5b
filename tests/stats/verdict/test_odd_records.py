"""Small logs with every oddity at once. The diagnosis and the forecast must answer, or refuse with a reason."""

import json
from dataclasses import asdict
from datetime import datetime, timedelta

import numpy as np
import pytest

from app.services.lifetimes import Simulation, TypeCode
from app.stats.exposure.records import LogDay, Member, Population, Records, Report
from app.stats.exposure.window import Scope
from app.stats.results import AnalysisError

START = datetime(2020, 1, 1)


def odd_subject(random):
    days = float(random.choice([0.5, 3, 40, 400, 4000]))
    grid = float(random.choice([1e-4, days / 8, days / 2, 1]))

    def date(low=-0.3, high=1.2):
        return START + timedelta(seconds=round(round(random.uniform(low, high) * days / grid) * grid * 86400))

    def maybe(value, chance=0.3):
        return value if random.random() < chance else None

    hidden_share = random.choice([0, 0.5, 1])
    members = []
    for index in range(random.integers(0, 9)):
        reports = []
        for number in range(random.poisson(random.choice([0.5, 3, 8]))):
            found = date()
            wait, repair = (timedelta(seconds=round(random.uniform(0, days * 20_000))) for _ in range(2))
            is_seen = bool(random.random() >= hidden_share)
            reports.append(Report(f"{index}-{number}", found, is_seen, maybe(found - wait), maybe(found + repair)))
        since, until = sorted([date(-3, 0.8), date(0.2, 2)])
        replaced = sorted(date() for _ in range(random.poisson(0.7)))
        members.append(Member(f"P{index}", "G", maybe(since, 0.6), maybe(until), 1, reports, replaced))
    end = START + timedelta(days=days)
    populations = [Population(START, end, int(random.choice([1, 3, 10, 10**9])), maybe(1e-6), maybe(date(-9, 0)))]
    if random.random() < 0.3:
        populations.append(Population(date(0.2, 0.7), end + timedelta(days=days * random.integers(2)), 6))
    days_logged = sorted({datetime(*date().timetuple()[:3]) for _ in range(random.choice([0, 3, 90]))})
    records = Records(
        "T",
        groups={"G": None},
        populations=sorted(populations, key=lambda population: population.start),
        members=members,
        tests={None: sorted({date() for _ in range(random.choice([0, 1, 12]))})},
        repeat_days=maybe(days / 20) or 0.0,
        log=[LogDay(day, 9, 9, int(random.integers(19))) for day in days_logged],
    )
    scope = Scope(origin=random.choice(["auto", "installation"]), edges=random.choice(["auto", "tests", "window"]))
    return TypeCode(records, False, scope, 0.95, datetime(2060, 1, 1))


def check_answers(seed):
    random = np.random.default_rng(seed)
    try:
        subject = odd_subject(random)
    except AnalysisError:
        return
    diagnosis = subject.assessment(Simulation(replicates=39), 0.05, goodness_of_fit=False).diagnosis
    assert diagnosis.actions and "nan" not in json.dumps(asdict(diagnosis), allow_nan=False).replace("nance", "")
    assert all(0 <= (finding.p_value or 0) <= 1 for finding in diagnosis.findings.by_name().values())
    try:
        forecast = subject.forecast(float(random.choice([24, 8760])))
    except AnalysisError:
        return
    assert 0 <= forecast.failures.lower <= forecast.failures.upper < np.inf
    assert 0 <= forecast.rate.lower <= forecast.rate.upper < np.inf and forecast.rate.value > 0


@pytest.mark.parametrize("first_seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (100, 200, 300))])
def test_odd_records_get_an_answer_or_a_reason(first_seed):
    for seed in range(first_seed, first_seed + 100):
        check_answers(seed)
