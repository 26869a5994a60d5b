"""Failures in calendar time: of a type-code, a maintenance group or an object, or from times that were sent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from app.db import records, subjects
from app.kinds.catalogue import OBJECTS, TYPE_CODES
from app.kinds.codes import match_key
from app.kinds.fields import Kind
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
from app.stats.exposure.exposure import find_exposure
from app.stats.exposure.records import Member, Records
from app.stats.exposure.window import Scope
from app.stats.planning.forecast import CountForecast, Forecaster
from app.stats.results import AnalysisError, Notice
from app.stats.trends.events import Events, System
from app.stats.trends.finding import TrendSettings
from app.stats.trends.history import Year, yearly_history
from app.stats.trends.segments import Segments, find_segments
from app.stats.trends.trend import Trend, analyse_trend
from app.warning_codes import WarningCode

_WINDOW_FROM_FAILURES_WARNING = Notice(
    WarningCode.WINDOW_FROM_FAILURES,
    "It is not known since when this object was watched, so its first failure is the origin.",
)


@dataclass(frozen=True, kw_only=True)
class SubjectAnswer(WindowedAnswer):
    """An answer about the record of `kind` with this `code`. With `type_code`, only those failures were counted."""

    kind: str
    code: str
    description: str | None
    type_code: str | None


@dataclass(frozen=True, kw_only=True)
class TrendAnswer(SubjectAnswer, Trend):
    """Whether failures become more or less frequent in calendar time. Times are hours since `start`."""


@dataclass(frozen=True, kw_only=True)
class SegmentsAnswer(SubjectAnswer, Segments):
    """The window divided into periods that each have a rate of their own. Times are hours since `start`."""


@dataclass(frozen=True, kw_only=True)
class HistoryAnswer(SubjectAnswer):
    """The failures in each calendar year."""

    items: list[Year]


@dataclass(frozen=True, kw_only=True)
class BareTrend(Provenance, Trend):
    """Whether failures become more or less frequent. Times and rates are in the unit of the times that were sent."""


@dataclass(frozen=True, kw_only=True)
class BareSegments(Provenance, Segments):
    """Periods that each have a rate of their own. Times and rates are in the unit of the times that were sent."""


@dataclass(frozen=True, kw_only=True)
class BareForecast(Provenance, CountForecast):
    """The failures in the next `horizon` of the systems that were watched longest, which are `in_service`.

    The bounds of `failures` hold the actual number. `rate` is per system and unit of time, with the bounds of the mean.
    `back_test` has what this forecast would have said of the last few periods, and what came.
    """


class TrendSubject:
    """A type-code, maintenance group or object within one scope, with a method for each analysis in calendar time.

    If nothing says since when an object was watched, its first failure is the origin and does not count as a failure.
    If nothing says until when either, the window ends with its last failure.

    Attributes:
        records: All stored records that bear on the subject.
        demo: Whether they are demo data.
        type_code: The only type-code whose failures count, if there is one.
        asked: The scope as it was given, which the answers repeat.
        exposure: The window, and the components that were in service in it.
        events: The failures on the time axis of the window.
    """

    def __init__(
        self, kind: Kind, stored: Records, scope: Scope, demo: bool, now: datetime, type_code: str | None
    ) -> None:
        self.kind = kind
        self.records = stored
        self.demo = demo
        self.type_code = type_code
        self.asked = scope
        self.warnings: list[Notice] = []

        ends_at_last_failure = False
        if kind is OBJECTS and _starts_at_first_failure(stored, scope):
            times = [report.detected_at for report in stored.reports]
            the_object = stored.members[0]
            ends_at_last_failure = scope.end is None and the_object.in_service_until is None
            scope = replace(scope, start=min(times), end=max(times) if ends_at_last_failure else scope.end)
            stored = replace(stored, members=[_with_reports_after(the_object, min(times))])
            self.warnings.append(_WINDOW_FROM_FAILURES_WARNING)

        self.exposure = find_exposure(stored, scope, now)
        if not self.exposure.positions:
            raise AnalysisError(f"{stored.code} was not in service in this window. Give another `start` and `end`.")
        self.events = replace(Events.of_records(stored, self.exposure), ends_at_last_failure=ends_at_last_failure)

    @property
    def basis(self) -> tuple[object, ...]:
        """All that the cached analyses depend on, besides their arguments."""
        return self.kind.name, self.records, self.demo, self.type_code, self.asked, self.exposure

    @cached
    def trend(self, settings: TrendSettings) -> TrendAnswer:
        """Test for a trend, and fit models of the failure intensity."""
        return self._answer(TrendAnswer, vars(settings), analyse_trend(self.events, settings))

    @cached
    def segments(self, settings: TrendSettings, longest_gap: float | None) -> SegmentsAnswer:
        """Divide the window into periods that each have a rate of their own."""
        segments = find_segments(self.events, settings, longest_gap)
        return self._answer(SegmentsAnswer, vars(settings) | {"longest_gap": longest_gap}, segments)

    def history(self) -> HistoryAnswer:
        """Count the failures by calendar year."""
        years = yearly_history(self.events, self.exposure.start, self.exposure.end)
        return self._answer(HistoryAnswer, {}, items=years)

    def _answer(self, answer_type: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        all_settings = scope_settings(self.asked) | log_setting(self.records) | settings
        return build_answer(
            answer_type,
            provenance(fingerprint(self.records), self.demo, all_settings),
            window_fields(self.exposure, self.exposure.origin),
            {"warnings": self.warnings + self.exposure.warnings},
            *parts,
            kind=self.kind.name,
            code=self.records.code,
            description=self.records.description,
            type_code=self.type_code,
            **more,
        )


def _starts_at_first_failure(stored: Records, scope: Scope) -> bool:
    """Return whether nothing gives the start of the window, and there are failures after the first."""
    has_service_date = any(member.in_service_from for member in stored.members)
    if scope.start is not None or stored.span or has_service_date:
        return False
    return len({report.detected_at for report in stored.reports}) > 1


def _with_reports_after(member: Member, time: datetime) -> Member:
    return replace(member, reports=[report for report in member.reports if report.detected_at > time])


def load_subject(site: Site, kind: Kind, code: str, scope: Scope, type_code: str | None = None) -> TrendSubject:
    """Load a type-code, group or object. For a group or an object, `type_code` leaves out all other failures."""
    if kind is TYPE_CODES:
        stored, is_demo = load_type_code(site, code)
        return TrendSubject(kind, stored, scope, is_demo, site.now(), type_code=stored.code)

    load_records = subjects.single_object if kind is OBJECTS else subjects.group
    with site.database.snapshot() as connection:
        record = require(connection, kind, code)
        type_code = require(connection, TYPE_CODES, type_code)["code"] if type_code else None
        stored, related_codes = load_records(connection, record, type_code)
        if type_code:
            related_codes = {type_code}
        related_type_codes = subjects.outlines(connection, [match_key(related) for related in related_codes])
        is_demo = records.is_demo(connection)

    if type_code:
        stored = replace(stored, repeat_days=related_type_codes[0].repeat_days)
    stored = _with_window_of_type_codes(stored, related_type_codes, is_for_one_type_code=type_code is not None)
    if kind is OBJECTS:
        scope = replace(scope, components=1)
    return TrendSubject(kind, stored, scope, is_demo, site.now(), type_code)


def _with_window_of_type_codes(stored: Records, type_codes: Sequence[Records], is_for_one_type_code: bool) -> Records:
    """Give a group or an object, which has no populations of its own, a window from those of its type-codes.

    A group takes over the populations of a type-code that has exactly that group, if the request named that type-code
    or the group states no size. Otherwise the subject is watched from the first start to the last end of them all.
    """
    with_populations = [type_code for type_code in type_codes if type_code.populations]
    if not with_populations:
        return stored

    of_same_groups = [
        type_code for type_code in with_populations if stored.groups and type_code.groups.keys() == stored.groups.keys()
    ]
    has_stated_size = any(stored.groups.values())
    if of_same_groups and (is_for_one_type_code or not has_stated_size):
        return replace(stored, populations=of_same_groups[0].populations)

    start = min(type_code.populations[0].start for type_code in with_populations)
    ends = [type_code.populations[-1].end for type_code in with_populations]
    is_still_watched = None in ends
    last_end = None if is_still_watched else max(end for end in ends if end)
    return replace(stored, span=(start, last_end))


def trend_of_systems(systems: Sequence[System], keep_ties: bool, settings: TrendSettings) -> BareTrend:
    """Test for a trend in the failure times of one or several systems that came with the request."""
    trend = analyse_trend(Events.of_systems(systems, keep_ties), settings)
    return build_answer(BareTrend, _provenance_of_systems(systems, keep_ties, vars(settings)), trend)


def forecast_of_systems(systems: Sequence[System], keep_ties: bool, horizon: float, confidence: float) -> BareForecast:
    """Forecast the next `horizon` from failure times that came with the request."""
    events = Events.of_systems(systems, keep_ties)
    if events.end <= 0:
        raise AnalysisError("Give an `end`, or at least one failure after time zero.")
    forecast = Forecaster.of_bare_times(events, horizon).forecast(horizon, confidence, f"the next {horizon:g}")
    source = _provenance_of_systems(systems, keep_ties, {"horizon": horizon, "confidence": confidence})
    return build_answer(BareForecast, source, forecast, warnings=events.warnings)


def segments_of_systems(
    systems: Sequence[System], keep_ties: bool, settings: TrendSettings, longest_gap: float | None
) -> BareSegments:
    """Divide the time for which these systems were watched into periods that each have a rate of their own."""
    segments = find_segments(Events.of_systems(systems, keep_ties), settings, longest_gap)
    source = _provenance_of_systems(systems, keep_ties, vars(settings) | {"longest_gap": longest_gap})
    return build_answer(BareSegments, source, segments)


def _provenance_of_systems(systems: Sequence[System], keep_ties: bool, settings: dict[str, Any]) -> Provenance:
    data: list[object] = []
    for system in systems:
        data += [sorted(system.times), system.end]
    end = systems[0].end if len(systems) == 1 else None
    return provenance(fingerprint(*data), demo=False, settings=settings | {"end": end, "keep_ties": keep_ties})


def bare_trend(times: Sequence[float], end: float | None, settings: TrendSettings) -> BareTrend:
    """Like `trend_of_systems`, for one system."""
    return trend_of_systems([System(times=times, end=end)], keep_ties=False, settings=settings)


def bare_segments(
    times: Sequence[float], end: float | None, settings: TrendSettings, longest_gap: float | None
) -> BareSegments:
    """Like `segments_of_systems`, for one system."""
    system = System(times=times, end=end)
    return segments_of_systems([system], keep_ties=False, settings=settings, longest_gap=longest_gap)
