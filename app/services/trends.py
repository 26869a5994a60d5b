"""Failures in calendar time, for a type-code, a maintenance group or an object."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from app.db import records, subjects
from app.kinds.catalogue import OBJECTS, TYPE_CODES
from app.kinds.fields import Kind, match_key
from app.services.cache import cached
from app.services.lifetimes import load_type_code
from app.services.provenance import (
    AnswerT,
    Provenance,
    WindowedAnswer,
    build_answer,
    fingerprint,
    log_setting,
    provenance,
    scope_settings,
    window_fields,
)
from app.services.references import require
from app.services.site import Site
from app.stats.exposure.positions import find_exposure
from app.stats.exposure.records import Records
from app.stats.exposure.window import Scope
from app.stats.results import AnalysisError, Notice
from app.stats.trends.events import Events, System
from app.stats.trends.history import Year, yearly_history
from app.stats.trends.segments import Segments, find_segments
from app.stats.trends.trend import Trend, TrendSettings, analyse_trend
from app.warning_codes import WarningCode


@dataclass(frozen=True, kw_only=True)
class SubjectAnswer(WindowedAnswer):
    """Times are hours since `start`."""

    kind: str
    code: str
    description: str | None
    type_code: str | None


@dataclass(frozen=True, kw_only=True)
class TrendAnswer(SubjectAnswer, Trend):
    """Is it getting worse in calendar time? Times are hours since `start`."""


@dataclass(frozen=True, kw_only=True)
class SegmentsAnswer(SubjectAnswer, Segments):
    """Times are hours since `start`."""


@dataclass(frozen=True, kw_only=True)
class HistoryAnswer(SubjectAnswer):
    items: list[Year]


@dataclass(frozen=True, kw_only=True)
class BareTrend(Provenance, Trend):
    """Times and rates are in the unit of the times that were sent."""


@dataclass(frozen=True, kw_only=True)
class BareSegments(Provenance, Segments):
    """Times and rates are in the unit of the times that were sent."""


class Subject:
    """Where only its failures say when it was watched, the first is the origin and the last the end."""

    def __init__(
        self, kind: Kind, stored: Records, scope: Scope, demo: bool, now: datetime, type_code: str | None
    ) -> None:
        self.kind, self.records, self.demo, self.type_code, self.asked = kind, stored, demo, type_code, scope
        self.warnings: list[Notice] = []
        dated = stored.span or any(member.in_service_from for member in stored.members)
        times = sorted({report.detected_at for member in stored.members for report in member.reports})
        ends_at_last = False
        if kind is OBJECTS and not dated and scope.start is None and len(times) > 1:
            member = stored.members[0]
            ends_at_last = scope.end is None and member.in_service_until is None
            scope = replace(scope, start=times[0], end=times[-1] if ends_at_last else scope.end)
            stored = replace(
                stored, members=[replace(member, reports=[one for one in member.reports if one.detected_at > times[0]])]
            )
            message = "It is not known since when this object was watched, so its first failure is the origin."
            self.warnings.append(Notice(WarningCode.WINDOW_FROM_FAILURES, message))
        self.exposure = find_exposure(stored, scope, now)
        if not self.exposure.positions:
            raise AnalysisError(f"{stored.code} was not in service in this window. Give another `start` and `end`.")
        self.events = replace(Events.of_records(stored, self.exposure), ends_at_last_failure=ends_at_last)

    @property
    def basis(self) -> tuple[object, ...]:
        return self.kind.name, self.records, self.demo, self.type_code, self.asked, self.exposure

    def _answer(self, answer: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        return build_answer(
            answer,
            provenance(
                fingerprint(self.records), self.demo, scope_settings(self.asked) | log_setting(self.records) | settings
            ),
            window_fields(self.exposure, self.exposure.origin) | {"warnings": self.warnings + self.exposure.warnings},
            *parts,
            kind=self.kind.name,
            code=self.records.code,
            description=self.records.description,
            type_code=self.type_code,
            **more,
        )

    @cached
    def trend(self, settings: TrendSettings) -> TrendAnswer:
        return self._answer(TrendAnswer, vars(settings), analyse_trend(self.events, settings))

    @cached
    def segments(self, settings: TrendSettings, longest_gap: float | None) -> SegmentsAnswer:
        found = find_segments(self.events, settings, longest_gap)
        return self._answer(SegmentsAnswer, vars(settings) | {"longest_gap": longest_gap}, found)

    def history(self) -> HistoryAnswer:
        return self._answer(
            HistoryAnswer, {}, items=yearly_history(self.events, self.exposure.start, self.exposure.end)
        )


def load_subject(site: Site, kind: Kind, code: str, scope: Scope, type_code: str | None = None) -> Subject:
    if kind is TYPE_CODES:
        stored, demo = load_type_code(site, code)
        return Subject(kind, stored, scope, demo, site.now(), stored.code)
    with site.database.snapshot() as connection:
        record = require(connection, kind, code)
        type_code = require(connection, TYPE_CODES, type_code)["code"] if type_code else None
        stored, related = (subjects.single_object if kind is OBJECTS else subjects.group)(connection, record, type_code)
        outlines = subjects.outlines(connection, [match_key(one) for one in ([type_code] if type_code else related)])
        demo = records.is_demo(connection)
    if type_code:
        stored = replace(stored, repeat_days=outlines[0].repeat_days)
    stored = _with_populations(stored, [one for one in outlines if one.populations], exact=type_code is not None)
    size = 1 if kind is OBJECTS else scope.components
    return Subject(kind, stored, replace(scope, components=size), demo, site.now(), type_code)


def _with_populations(stored: Records, related: Sequence[Records], exact: bool) -> Records:
    """A group or object is watched while any of its type-codes is."""
    if not related:
        return stored
    own = [one for one in related if stored.groups and one.groups.keys() == stored.groups.keys()]
    if own and (exact or not any(stored.groups.values())):
        return replace(stored, populations=own[0].populations)
    start, ends = min(one.populations[0].start for one in related), [one.populations[-1].end for one in related]
    return replace(stored, span=(start, None if None in ends else max(filter(None, ends))))


def _bare_source(systems: Sequence[System], keep_ties: bool, settings: dict[str, Any]) -> Provenance:
    parts = [part for system in systems for part in (sorted(system.times), system.end)]
    end = systems[0].end if len(systems) == 1 else None
    return provenance(fingerprint(*parts), False, settings | {"end": end, "keep_ties": keep_ties})


def trend_of_systems(systems: Sequence[System], keep_ties: bool, settings: TrendSettings) -> BareTrend:
    found = analyse_trend(Events.of_systems(systems, keep_ties), settings)
    return build_answer(BareTrend, _bare_source(systems, keep_ties, vars(settings)), found)


def segments_of_systems(
    systems: Sequence[System], keep_ties: bool, settings: TrendSettings, longest_gap: float | None
) -> BareSegments:
    found = find_segments(Events.of_systems(systems, keep_ties), settings, longest_gap)
    return build_answer(
        BareSegments, _bare_source(systems, keep_ties, vars(settings) | {"longest_gap": longest_gap}), found
    )


def bare_trend(times: Sequence[float], end: float | None, settings: TrendSettings) -> BareTrend:
    return trend_of_systems([System(times, end)], False, settings)


def bare_segments(
    times: Sequence[float], end: float | None, settings: TrendSettings, longest_gap: float | None
) -> BareSegments:
    return segments_of_systems([System(times, end)], False, settings, longest_gap)
