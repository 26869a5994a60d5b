"""Pumping stations, and the calculations that lead up to one."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query

from app.api.bodies import Body
from app.api.concurrency import Analysing
from app.api.documents import Source, calculation, sources
from app.api.file_responses import analysis_route
from app.api.parameters import Seed
from app.errors import RefusalError, shown
from app.files.datasets.observations import Observations
from app.kinds.documents import STATIONS
from app.services import calculations, document_charts
from app.services.calculations import calculation_answer
from app.services.stations import LiveStation, StationAnswer
from app.stats.defaults import DEFAULT_SEED
from app.stats.inputs import Input, Name, Number
from app.stats.stations.availability import StateModel, availability
from app.stats.stations.inference import infer
from app.stats.stations.network import NetworkQuestion
from app.stats.stations.network_fit import DEFAULT_WEAKEST_ARC, MAX_COLUMNS
from app.stats.stations.trends import TrendQuestion, trend_quantiles

router = APIRouter(tags=["Stations"])


def _add_routes(source: Source) -> None:
    plots = {"outlook": document_charts.station_outlook, "pumps": document_charts.pumps}

    @analysis_route(
        router, f"{source.path}/outlook", f"Will {source.which} still cope?", source.method, plots, **source.more
    )
    def station_outlook(station: Annotated[LiveStation, source.loaded], seed: Seed = DEFAULT_SEED) -> StationAnswer:
        return station.outlook(seed)


for station_source in sources(STATIONS, LiveStation, STATIONS.example):
    _add_routes(station_source)


@calculation(router, "quantile-data/trend", "Which distribution do trended quantiles give each year?", TrendQuestion)
def quantile_trend(_: Analysing, body: Body) -> calculations.QuantilesAnswer:
    asked = body.parsed(TrendQuestion)
    return calculation_answer(
        asked, calculations.QuantilesAnswer, trend_quantiles(asked), {"family": asked.family, "trend": asked.trend}
    )


@calculation(router, "state-data/availability", "How much of the time is a component in repair?", StateModel)
def state_availability(_: Analysing, body: Body) -> calculations.AvailabilityAnswer:
    asked = body.parsed(StateModel)
    return calculation_answer(asked, calculations.AvailabilityAnswer, availability(asked))


@calculation(
    router,
    "network-data/inference",
    "What does evidence say of a network's nodes?",
    NetworkQuestion,
    {"inference": document_charts.network},
)
def network_inference(_: Analysing, body: Body, seed: Seed = DEFAULT_SEED) -> calculations.InferenceAnswer:
    asked = body.parsed(NetworkQuestion)
    settings = {"seed": seed, "evidence": {name: vars(evidence) for name, evidence in asked.evidence.items()}}
    return calculation_answer(asked, calculations.InferenceAnswer, infer(asked, seed), settings)


@dataclass(frozen=True, kw_only=True)
class AskedArc(Input):
    parent: Name
    child: Name


@dataclass(frozen=True, kw_only=True)
class ObservedRows(Input):
    """One object for each observation. Without `arcs` they are proposed, from earlier fields to later ones."""

    observations: list[dict[Name, Number | None]]
    arcs: list[AskedArc] | None = None


def _observations_in(asked: ObservedRows) -> Observations:
    names = list(dict.fromkeys(name for row in asked.observations for name in row))
    if not 0 < len(names) <= MAX_COLUMNS:
        raise RefusalError(f"The `observations` need 2 to {MAX_COLUMNS} fields.")
    # A value that is missing becomes NaN.
    columns = {name: np.array([row.get(name) for row in asked.observations], dtype=float) for name in names}
    return Observations(numbers=columns, times=None, warnings=[])


def _parse_arc(text: str) -> tuple[str, str]:
    parent, arrow, child = text.replace("->", ">").partition(">")
    if not arrow:
        raise RefusalError(f"`arcs` takes parent>child, such as rain>inflow, and not '{shown(text)}'.")
    return parent.strip(), child.strip()


@calculation(router, "network-data/fit", "Which network does a table of observations give?", ObservedRows, file=True)
def network_fit(
    site: Analysing,
    body: Body,
    arcs: Annotated[list[str] | None, Query(description="parent>child, for each; else they are proposed")] = None,
    columns: Annotated[list[str] | None, Query(description="The columns to use, causes first; by default all")] = None,
    weakest_arc: Annotated[
        float, Query(ge=0, le=0.99, description="The least rank correlation to propose")
    ] = DEFAULT_WEAKEST_ARC,
    sheet: Annotated[str | None, Query(description="For a workbook: the sheet to read")] = None,
    seed: Seed = DEFAULT_SEED,
) -> calculations.NetworkFitAnswer:
    given_arcs = [_parse_arc(text) for text in [*(arcs or []), *body.texts("arcs")]]
    if body.form is None:
        asked = body.parsed(ObservedRows)
        observations = _observations_in(asked)
        if asked.arcs:
            given_arcs = [(arc.parent, arc.child) for arc in asked.arcs]
    else:
        observations = calculations.observations_in(site, body.upload(sheet))
    given_columns = [*(columns or []), *body.texts("columns")]
    return calculations.fit_network_to_observations(observations, given_columns, given_arcs or None, weakest_arc, seed)
