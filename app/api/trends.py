"""Failures in calendar time: the same routes for a type-code, a maintenance group and an object."""

from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import AfterValidator, Field

from app.api import examples
from app.api.bodies import Body, takes
from app.api.parameters import Components, Confidence, Period, PositiveValue, Significance, Simulated, in_path
from app.api.responses import plot_routes
from app.api.turns import Analysing
from app.kinds.catalogue import MAINTENANCE_GROUPS, OBJECTS, TYPE_CODES
from app.kinds.fields import Kind
from app.plots.canvas import Chart
from app.services import charts
from app.services import trends as service
from app.stats.fault_trees.definition import Input
from app.stats.trends.trend import TrendSettings
from app.stats.window import Scope

router = APIRouter(tags=["Trends"])
MOST_TIMES, EARLIEST_TIME = 100_000, 1e-50


async def _settings(
    simulation: Simulated,
    confidence: Confidence = 0.95,
    significance: Significance = 0.05,
    horizon: Annotated[PositiveValue | None, Query(description="Of the forecast; else a fifth of the window")] = None,
) -> TrendSettings:
    return TrendSettings(confidence, significance, horizon, simulation.replicates, simulation.seed)


Settings = Annotated[TrendSettings, Depends(_settings)]
LongestGap = Annotated[PositiveValue | None, Query(description="A longer gap between failures ends a segment")]


async def _own_type_code() -> None:
    return None


async def _chosen_type_code(
    type_code: Annotated[str | None, Query(description="Only the malfunctions of this type-code")] = None,
) -> str | None:
    return type_code


def _add_routes(kind: Kind) -> None:
    path, one = f"/{kind.name}/{{code:code}}", f"{'an' if kind is OBJECTS else 'a'} {kind.singular}"

    def load(
        code: Annotated[str, in_path(kind.example["code"])],
        site: Analysing,
        period: Period,
        type_code: Annotated[str | None, Depends(_own_type_code if kind is TYPE_CODES else _chosen_type_code)],
        components: Components = None,
    ) -> service.Subject:
        return service.load_subject(site, kind, code, Scope(period.start, period.end, components), type_code)

    loaded = Depends(load)

    @router.get(f"{path}/trend", summary=f"Is {one} getting worse in calendar time?")
    def trend(subject: Annotated[service.Subject, loaded], settings: Settings) -> service.TrendAnswer:
        return subject.trend(settings)

    @router.get(f"{path}/segments", summary=f"Stretches with a steady rate, for {one}")
    def segments(
        subject: Annotated[service.Subject, loaded], settings: Settings, longest_gap: LongestGap = None
    ) -> service.SegmentsAnswer:
        return subject.segments(settings, longest_gap)

    @router.get(f"{path}/history", summary=f"Failures and downtime per year, for {one}")
    def history(subject: Annotated[service.Subject, loaded]) -> service.HistoryAnswer:
        return subject.history()

    @plot_routes(router, f"{path}/plots/trend", f"Cumulative failures of {one}")
    def trend_plot(subject: Annotated[service.Subject, loaded], settings: Settings) -> Chart:
        return charts.trend(subject, settings)

    @plot_routes(router, f"{path}/plots/gaps", f"Q-Q plot of the gaps between failures of {one}")
    def gaps_plot(subject: Annotated[service.Subject, loaded], settings: Settings) -> Chart:
        return charts.gaps(subject, settings)


for watched in (TYPE_CODES, MAINTENANCE_GROUPS, OBJECTS):
    _add_routes(watched)


def _not_tiny(time: float) -> float:
    if 0 < time < EARLIEST_TIME:
        raise ValueError(f"must be 0 or at least {EARLIEST_TIME:g}")
    return time


Time = Annotated[float, Field(ge=0, le=1e50), AfterValidator(_not_tiny)]


@dataclass(frozen=True)
class EventTimes(Input):
    """Failure times since the start of observation, in any unit. Without `end`, it ended at the last failure."""

    times: Annotated[list[Time], Field(max_length=MOST_TIMES)]
    end: Annotated[float, Field(ge=EARLIEST_TIME, le=1e50)] | None = None
    horizon: PositiveValue | None = None

    def settings(self, given: TrendSettings) -> TrendSettings:
        return replace(given, horizon=self.horizon or given.horizon)


TAKES = takes(EventTimes, examples.EVENT_TIMES)


@router.post("/event-data/trend", summary="The trend in your own failure times", openapi_extra=TAKES)
def bare_trend(_: Analysing, body: Body, settings: Settings) -> service.BareTrend:
    sent = body.parsed(EventTimes)
    return service.bare_trend(sent.times, sent.end, sent.settings(settings))


@router.post("/event-data/segments", summary="The segments in your own failure times", openapi_extra=TAKES)
def bare_segments(_: Analysing, body: Body, settings: Settings, longest_gap: LongestGap = None) -> service.BareSegments:
    sent = body.parsed(EventTimes)
    return service.bare_segments(sent.times, sent.end, sent.settings(settings), longest_gap)
