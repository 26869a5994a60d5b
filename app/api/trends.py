"""Failures in calendar time: the same routes for a type-code, a maintenance group and an object."""

from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import AfterValidator, Field

from app.api import examples
from app.api.bodies import Body
from app.api.body_schemas import json_body
from app.api.concurrency import Analysing
from app.api.file_responses import plot_routes
from app.api.parameters import Confidence, PositiveValue, Scoped, Significance, Simulated, in_path
from app.api.paths import stored_path
from app.errors import RefusalError, shown
from app.kinds.catalogue import MAINTENANCE_GROUPS, OBJECTS, TYPE_CODES
from app.kinds.fields import MAX_CODE_LENGTH, Kind
from app.plots.canvas import Chart
from app.services import charts
from app.services import trends as service
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.stats.inputs import Input
from app.stats.results import HOURS_PER_YEAR
from app.stats.trends.events import System
from app.stats.trends.finding import TrendSettings

router = APIRouter(tags=["Trends"])
# The kinds whose failures `services.trends` can follow in time.
SUBJECT_KINDS = (TYPE_CODES, MAINTENANCE_GROUPS, OBJECTS)
# Bounds the work for one request.
MAX_FAILURE_TIMES = 100_000
# Between these, powers and ratios of times stay within the range of a float.
MIN_TIME = 1e-50
MAX_TIME = 1e50


async def _settings(
    simulation: Simulated,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    significance: Significance = DEFAULT_SIGNIFICANCE,
    horizon: Annotated[PositiveValue | None, Query(description="Of the forecast; else a fifth of the window")] = None,
) -> TrendSettings:
    return TrendSettings(
        confidence=confidence,
        significance=significance,
        horizon=horizon,
        replicates=simulation.replicates,
        seed=simulation.seed,
    )


Settings = Annotated[TrendSettings, Depends(_settings)]
LongestGap = Annotated[PositiveValue | None, Query(description="A longer gap between failures ends a segment")]


async def _no_type_code() -> None:
    """The routes of a type-code have no parameter `type_code`."""
    return None


async def _chosen_type_code(
    type_code: Annotated[str | None, Query(description="Only the malfunctions of this type-code")] = None,
) -> str | None:
    return type_code


def _add_routes(kind: Kind) -> None:
    path = stored_path(kind)
    article = "an" if kind.singular[0] in "aeiou" else "a"
    which = f"{article} {kind.singular}"

    def load(
        code: Annotated[str, in_path(kind.example["code"])],
        site: Analysing,
        scope: Scoped,
        type_code: Annotated[str | None, Depends(_no_type_code if kind is TYPE_CODES else _chosen_type_code)],
    ) -> service.TrendSubject:
        return service.load_subject(site, kind, code, scope, type_code)

    loaded = Depends(load)

    @router.get(f"{path}/trend", summary=f"Is {which} getting worse in calendar time?")
    def trend(subject: Annotated[service.TrendSubject, loaded], settings: Settings) -> service.TrendAnswer:
        return subject.trend(settings)

    @router.get(f"{path}/segments", summary=f"Stretches with a steady rate, for {which}")
    def segments(
        subject: Annotated[service.TrendSubject, loaded], settings: Settings, longest_gap: LongestGap = None
    ) -> service.SegmentsAnswer:
        return subject.segments(settings, longest_gap)

    @router.get(f"{path}/history", summary=f"Failures and downtime per year, for {which}")
    def history(subject: Annotated[service.TrendSubject, loaded]) -> service.HistoryAnswer:
        return subject.history()

    @plot_routes(router, f"{path}/plots/trend", f"Cumulative failures of {which}")
    def trend_plot(subject: Annotated[service.TrendSubject, loaded], settings: Settings) -> Chart:
        return charts.trend(subject, settings)

    @plot_routes(router, f"{path}/plots/gaps", f"Q-Q plot of the gaps between failures of {which}")
    def gaps_plot(subject: Annotated[service.TrendSubject, loaded], settings: Settings) -> Chart:
        return charts.gaps(subject, settings)


for subject_kind in SUBJECT_KINDS:
    _add_routes(subject_kind)


def _not_tiny(time: float) -> float:
    if 0 < time < MIN_TIME:
        raise ValueError(f"must be 0 or at least {MIN_TIME:g}")
    return time


Time = Annotated[float, Field(ge=0, le=MAX_TIME), AfterValidator(_not_tiny)]


Times = Annotated[list[Time], Field(max_length=MAX_FAILURE_TIMES)]
End = Annotated[float, Field(ge=MIN_TIME, le=MAX_TIME)]
KeepTies = Annotated[bool, Query(description="Count equal times of one system as failures of their own")]


@dataclass(frozen=True)
class SystemTimes(Input):
    """`times` count from the start of observation; `gaps` each from the failure before. `end` counts from the start."""

    times: Times | None = None
    gaps: Times | None = None
    end: End | None = None
    name: Annotated[str, Field(max_length=MAX_CODE_LENGTH)] | None = None

    def system(self, name: str | None) -> System:
        """Return the failure times from the start. `name` is None for a request with just one system."""
        if (self.times is None) == (self.gaps is None):
            ending = f" for {name}" if name else ", or else `systems`"
            raise RefusalError(f"Give either `times` or `gaps`{ending}.")
        times = self.times
        if times is None:
            # Sum in decimal, so that gaps of 0.1 and 0.2 do not pass an end of 0.3.
            times = [float(total) for total in accumulate(Decimal(repr(gap)) for gap in self.gaps or ())]
        return System(times=times, end=self.end, name=name)


@dataclass(frozen=True)
class EventTimes(Input):
    """In any unit: `times` since the start of observation, the `gaps` between failures, or several `systems`.

    Without `end`, observation ended at the last failure. An `end` here holds for each system that has none.
    """

    times: Times | None = None
    end: End | None = None
    horizon: PositiveValue | None = None
    gaps: Times | None = None
    systems: Annotated[list[SystemTimes], Field(min_length=1, max_length=MAX_FAILURE_TIMES)] | None = None
    keep_ties: bool = False

    def settings(self, given: TrendSettings) -> TrendSettings:
        """Return the query's settings, overruled by those in the body."""
        return replace(given, horizon=self.horizon or given.horizon)

    def all_systems(self) -> list[System]:
        if self.systems is None:
            return [SystemTimes(times=self.times, gaps=self.gaps, end=self.end).system(None)]
        if self.times is not None or self.gaps is not None:
            raise RefusalError("With `systems`, the `times` or `gaps` belong inside each system.")
        if sum(len(system.times or system.gaps or ()) for system in self.systems) > MAX_FAILURE_TIMES:
            raise RefusalError(f"The limit is {MAX_FAILURE_TIMES:,} failures for all systems together.")
        return [
            replace(system, end=system.end or self.end).system(shown(system.name) or f"system {number}")
            for number, system in enumerate(self.systems, start=1)
        ]


TAKES = json_body(EventTimes, examples.EVENT_TIMES)


@router.post("/event-data/trend", summary="The trend in your own failure times", openapi_extra=TAKES)
def bare_trend(_: Analysing, body: Body, settings: Settings, keep_ties: KeepTies = False) -> service.BareTrend:
    sent = body.parsed(EventTimes)
    return service.trend_of_systems(sent.all_systems(), keep_ties or sent.keep_ties, sent.settings(settings))


@router.post("/event-data/segments", summary="The segments in your own failure times", openapi_extra=TAKES)
def bare_segments(
    _: Analysing, body: Body, settings: Settings, longest_gap: LongestGap = None, keep_ties: KeepTies = False
) -> service.BareSegments:
    sent = body.parsed(EventTimes)
    return service.segments_of_systems(
        sent.all_systems(), keep_ties or sent.keep_ties, sent.settings(settings), longest_gap
    )


@router.post(
    "/event-data/forecast",
    summary="The coming failures, from your own failure times",
    openapi_extra=json_body(EventTimes, examples.EVENT_TIMES | {"horizon": 300}),
)
def bare_forecast(
    _: Analysing,
    body: Body,
    horizon: Annotated[PositiveValue, Query(description="In the unit of the times; a year of hours")] = HOURS_PER_YEAR,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    keep_ties: KeepTies = False,
) -> service.BareForecast:
    sent = body.parsed(EventTimes)
    return service.forecast_of_systems(
        sent.all_systems(), keep_ties or sent.keep_ties, sent.horizon or horizon, confidence
    )
