"""From the records of one type-code to its censored lifetimes. This is the entry point of the package."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from app.cancellation import checkpoint
from app.stats.exposure import notices
from app.stats.exposure.detection import recordings_of
from app.stats.exposure.edge_correction import MIN_EXPOSURE_CHANGE, Edges
from app.stats.exposure.exposure import Exposure, find_exposure
from app.stats.exposure.hidden_failure_intervals import probable_finding_test
from app.stats.exposure.histories import RecordNotes, Stretch, read_history, stretches_of
from app.stats.exposure.positions import Failure
from app.stats.exposure.records import Calendars, Records
from app.stats.exposure.renewals import Renewals, merge_uneventful
from app.stats.exposure.window import Scope
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Notice
from app.warning_codes import WarningCode


class Lifetimes:
    """The lifetimes of one type-code, and what a simulation needs to repeat its history.

    Attributes:
        items: The lifetimes as they are shown. `data` has the same as arrays, for fitting.
        histories: The events of each of the exposure's positions, in the same order.
        failures: The failures that ended a lifetime.
        recordings: The ways in which those got into the records, each with its number of failures.
        visible: When failures could really be seen, going by those recordings.
        edges: What the lifetimes follow: `visible` if the edge correction is made, else the plain window.
        own_stretches: For each position, its stretches between planned renewals.
        stretches: The number of units in each distinct stretch, over all positions.
        spells, final_ages, final_states: See `Renewals`.
    """

    def __init__(self, records: Records, scope: Scope, now: datetime, exposure: Exposure | None = None) -> None:
        """`now` is the end of a window that has no other. `exposure` takes the place of the records' own."""
        self.records = records
        self.scope = scope
        self.now = now
        self.calendars = Calendars(records)
        self._notes = RecordNotes()

        # 1. Which positions were watched, and when.
        self.exposure: Exposure = exposure or find_exposure(records, scope, now)
        self.origin = self.exposure.origin

        # 2. What happened in each.
        self.histories = [
            read_history(position, self.calendars, self.exposure, self._notes) for position in self.exposure.positions
        ]
        self.failures = [
            Failure(history.position, episode.report, self.calendars.of(history.position.member, episode.report))
            for history in self.histories
            for episode in history.failures
        ]

        # 3. How the failures were found, and so in which time they could be seen.
        self.recordings = recordings_of(self.failures, self.exposure.start, self.exposure.end)
        self.visible = Edges.of(self.recordings)
        self.edges = self.visible if self._needs_edge_correction() else Edges()

        # 4. The lifetimes.
        renewals = Renewals(self.exposure, self.calendars, self.edges, self._notes)
        for index, history in enumerate(self.histories):
            checkpoint()
            renewals.add(index, history)
        self.spells = renewals.spells
        self.final_ages = renewals.final_ages
        self.final_states = renewals.final_states
        self.items = merge_uneventful([spell.lifetime for spell in self.spells], self.exposure)

        # 5. The same exposure without its failures, for simulations.
        self.own_stretches = [stretches_of(history, self.exposure, renewals.opening) for history in self.histories]
        self.stretches: Counter[Stretch] = Counter()
        for history, stretches in zip(self.histories, self.own_stretches, strict=True):
            for stretch in stretches:
                self.stretches[stretch] += history.position.count

    def varied(self, **changes: Any) -> "Lifetimes":
        """Return the lifetimes that the same records give when these fields of the exposure are changed."""
        return Lifetimes(self.records, self.scope, self.now, replace(self.exposure, **changes))

    @cached_property
    def data(self) -> LifetimeData:
        return LifetimeData.from_rows((item.lower, item.upper, item.entry, item.count) for item in self.items)

    @cached_property
    def early_test(self) -> datetime | None:
        """The window's first test, if it may have found failures from before the window."""
        return notices.first_test_too_soon(self.visible, self.failures, self.exposure)

    @cached_property
    def warnings(self) -> list[Notice]:
        exposure = self.exposure
        return [
            *exposure.warnings,
            *notices.about_findings(self._findings()),
            *notices.about_replacements(self.records, self._notes.repairs),
            *notices.about_ages(exposure, self.scope.origin),
            *notices.about_edges(self.edges, exposure),
            *notices.about_early_test(None if exposure.edges == "window" else self.early_test),
            *notices.about_stale_tests(self._calendars_in_use(), exposure, corrected=bool(self.edges.hidden_share)),
        ]

    def _needs_edge_correction(self) -> bool:
        if self.exposure.edges != "auto":
            return self.exposure.edges == "tests"
        if not self.visible.hidden_share:
            return False
        opening = self.exposure.start + timedelta(hours=self.visible.first_opening())
        rows = [
            (stretch.start, stretch.end, stretch.reach, history.position.count)
            for history in self.histories
            for stretch in stretches_of(history, self.exposure, opening)
        ]
        start, end, reach, count = np.array(rows, dtype=float).reshape(-1, 4).T
        return self.visible.change(start, end, reach, count) > MIN_EXPOSURE_CHANGE

    def _findings(self) -> dict[str, list[str]]:
        """Return the numbers of the malfunctions that each warning is about."""
        findings = dict(self._notes.findings)
        findings[WarningCode.RECORDS_OUTSIDE_WINDOW] = [
            report.number for report in self.records.reports if report.number not in self._notes.accounted_for
        ]
        soon_after_test = {failure.report.number for failure in self.failures if probable_finding_test(failure)}
        already_warned_of = findings.get(WarningCode.TEST_ON_DAY_OF_DETECTION, [])
        findings[WarningCode.SHORT_INTERVAL] = list(soon_after_test.difference(already_warned_of))
        return findings

    def _calendars_in_use(self) -> list[list[datetime]]:
        """Return the calendars of the hidden failures. With no failures at all, hidden ones cannot be ruled out."""
        if not self.failures:
            return [self.calendars.of_group(None)]
        distinct = {id(failure.tests): failure.tests for failure in self.failures if not failure.report.observable}
        return list(distinct.values())
