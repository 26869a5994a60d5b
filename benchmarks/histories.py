"""Simulated maintenance records, made without the simulator that the tests under study use."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
from scipy import optimize

from app.stats.exposure.records import Member, Population, Records, Report

START, HOURS = datetime(2010, 5, 20), 53_616
Recording = Literal["observable", "monthly", "yearly", "mixed"]
Planted = Literal["offender", "cluster"] | None
TEST_INTERVALS = {"observable": 730, "monthly": 730, "yearly": 8760, "mixed": 730}
PLANTED_FAILURES = 6


@dataclass(frozen=True)
class Design:
    """`failures` is about the number expected. With `mixed`, half of them are hidden until a monthly test."""

    recording: Recording
    components: int
    failures: int
    shape: float = 1.0
    planted: Planted = None

    @property
    def scale(self) -> float:
        def excess(hazard: float) -> float:
            return self.components * (hazard if self.shape == 1 else math.expm1(hazard)) - self.failures

        return float(HOURS / optimize.brentq(excess, 1e-12, 50) ** (1 / self.shape))


def moment(hours: float) -> datetime:
    return START + timedelta(seconds=max(round(hours * 3600), 1))


def simulate(design: Design, random: np.random.Generator) -> Records:
    interval, scale = TEST_INTERVALS[design.recording], design.scale
    reports: dict[int, dict[datetime, bool]] = defaultdict(dict)

    def record(position: int, failed: float) -> float:
        seen = design.recording == "observable" or (design.recording == "mixed" and random.random() < 0.5)
        found = failed if seen else (failed // interval + 1) * interval
        if found <= HOURS:
            reports[position][moment(found)] = seen
        return found

    first = scale * random.weibull(design.shape, design.components)
    for position in np.flatnonzero(first < HOURS).tolist():
        failed = float(first[position])
        while failed < HOURS:
            failed = record(position, failed) + scale * random.weibull(design.shape)
    if design.planted:
        common = random.uniform(0, HOURS - interval)
        for index in range(PLANTED_FAILURES):
            record(*((0, random.uniform(0, HOURS)) if design.planted == "offender" else (index, common + index)))
    members = [
        Member(f"P{position}", reports=[Report(f"{position}-{when}", when, own[when]) for when in sorted(own)])
        for position, own in reports.items()
    ]
    return Records(
        "SIMULATED",
        populations=[Population(START, moment(HOURS), design.components)],
        members=members,
        tests={None: [moment(hours) for hours in range(interval, HOURS, interval)]},
    )
