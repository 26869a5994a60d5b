"""Levees, and the calculations that lead up to one."""

from dataclasses import asdict, dataclass
from typing import Annotated

import numpy as np
from annotated_types import Len
from fastapi import APIRouter, Query
from pydantic import Field

from app.api import examples
from app.api.bodies import Body
from app.api.concurrency import Analysing
from app.api.documents import Source, calculation, sources
from app.api.file_responses import analysis_route
from app.api.parameters import Confidence, ConfidenceValue, Sampled, Years
from app.errors import RefusalError
from app.files.datasets.observations import Observations
from app.kinds.documents import LEVEES
from app.services import calculations, document_charts
from app.services.calculations import calculation_answer
from app.services.levees import LeveeAnswer, LeveeOutlookAnswer, LiveLevee
from app.services.site import Site
from app.stats.defaults import DEFAULT_CONFIDENCE
from app.stats.fault_trees.outlook import DEFAULT_YEARS
from app.stats.inputs import Input, Number
from app.stats.levees import model_uncertainty as safety_factors
from app.stats.levees import sections
from app.stats.probability.extremes import RETURN_PERIODS
from app.stats.probability.limit_state import LimitState, analyse_limit_state
from app.stats.probability.series import SeriesSettings
from app.stats.probability.systems import System, combine_components

router = APIRouter(tags=["Levees"])
# For the example: the yearly highest level behind a barrier that has closed.
CLOSED_LOAD = {"distribution": "gumbel", "location": 2.2, "scale": 0.2}
EXAMPLE = {**LEVEES.example, "barrier": {"fault_tree": examples.DEMO_TREE, "load_if_closed": CLOSED_LOAD}}


def _add_routes(source: Source) -> None:
    plots = {"fragility": document_charts.fragility, "segments": document_charts.segments}

    @analysis_route(
        router,
        f"{source.path}/analysis",
        f"How likely is a flood at {source.which}?",
        source.method,
        plots,
        **source.more,
    )
    def levee_analysis(levee: Annotated[LiveLevee, source.loaded], sampling: Sampled) -> LeveeAnswer:
        return levee.analysis(sampling)

    summary = f"What does an ageing barrier mean for {source.which}?"
    outlook_plots = {"outlook": document_charts.levee_outlook}

    @analysis_route(router, f"{source.path}/outlook", summary, source.method, outlook_plots, **source.more)
    def levee_outlook(
        levee: Annotated[LiveLevee, source.loaded], sampling: Sampled, years: Years = DEFAULT_YEARS
    ) -> LeveeOutlookAnswer:
        return levee.outlook(years, sampling)


for levee_source in sources(LEVEES, LiveLevee, EXAMPLE):
    _add_routes(levee_source)


@calculation(router, "limit-state-data/analysis", "How likely is a limit state below zero?", LimitState)
def limit_state(_: Analysing, body: Body, sampling: Sampled) -> calculations.LimitStateAnswer:
    asked = body.parsed(LimitState)
    return calculation_answer(
        asked, calculations.LimitStateAnswer, analyse_limit_state(asked, sampling), asdict(sampling)
    )


@calculation(router, "system-data/combination", "How likely is it that any or all components fail?", System)
def combination(_: Analysing, body: Body, sampling: Sampled) -> calculations.CombinationAnswer:
    asked = body.parsed(System)
    return calculation_answer(
        asked, calculations.CombinationAnswer, combine_components(asked, sampling), asdict(sampling)
    )


@calculation(router, "section-data/survival-update", "What does a survived load prove?", sections.Survival)
def survival_update(_: Analysing, body: Body) -> calculations.SurvivalAnswer:
    asked = body.parsed(sections.Survival)
    return calculation_answer(asked, calculations.SurvivalAnswer, sections.survival_update(asked))


@calculation(
    router, "section-data/length-effect", "How much likelier does a segment fail than a section?", sections.Stretch
)
def length_effect(_: Analysing, body: Body) -> calculations.LengthAnswer:
    asked = body.parsed(sections.Stretch)
    return calculation_answer(asked, calculations.LengthAnswer, sections.length_effect(asked))


@calculation(
    router,
    "safety-factor-data/model-uncertainty",
    "How far off is a stability model?",
    safety_factors.Observations,
    {"model-uncertainty": document_charts.model_uncertainty},
)
def model_uncertainty(_: Analysing, body: Body) -> calculations.ModelUncertaintyAnswer:
    asked = body.parsed(safety_factors.Observations)
    settings = {"prior": asked.prior, "constrained": asked.constrained}
    return calculation_answer(
        asked, calculations.ModelUncertaintyAnswer, safety_factors.model_uncertainty(asked), settings
    )


MAX_RETURN_PERIODS = 50
# In years. A return period is one over a yearly probability, so it is above 1.
Periods = Annotated[list[Annotated[float, Field(gt=1, le=1e9)]], Len(1, MAX_RETURN_PERIODS)]
Days = Annotated[float, Field(ge=0, le=366)]
Month = Annotated[int, Field(ge=1, le=12)]


@dataclass(frozen=True, kw_only=True)
class Series(Input):
    """Give `annual_maxima`, or `values` with their `dates`. A setting here goes before the same one in the query."""

    annual_maxima: list[Number] | None = None
    values: list[Number] | None = None
    dates: list[str] | None = None
    threshold: Number | None = None
    separation_days: Days | None = None
    first_month: Month | None = None
    return_periods: Periods | None = None
    confidence: ConfidenceValue | None = None


def _observations_in(site: Site, asked: Series) -> Observations:
    values = asked.annual_maxima or asked.values
    gives_both = asked.annual_maxima and (asked.values or asked.dates)
    if not values or gives_both or (asked.dates and len(asked.dates) != len(values)):
        raise RefusalError("Give `annual_maxima`, or `values` with as many `dates`, or send a file.")
    # `read_time` takes an empty text for no date. As "?" it is refused, like any other that cannot be read.
    times = [site.read_time("dates", text or "?", ends=False) for text in asked.dates or ()]
    return Observations(numbers={"values": np.array(values)}, times=list(filter(None, times)) or None, warnings=[])


@calculation(
    router,
    "series-data/extremes",
    "Which loads does a measured series give?",
    Series,
    {"extremes": document_charts.extremes},
    file=True,
)
def extremes(
    site: Analysing,
    body: Body,
    threshold: Annotated[
        float | None, Query(ge=-1e100, le=1e100, description="Also count the peaks above this level")
    ] = None,
    separation_days: Annotated[Days, Query(description="Readings further apart than this are separate peaks")] = 1.0,
    first_month: Annotated[Month, Query(description="Of a year; 7 or 10 keeps each winter whole")] = 1,
    return_periods: Annotated[Periods | None, Query(description="In years; by default 2 to 10,000")] = None,
    value_column: Annotated[str | None, Query(description="For a file with several columns of numbers")] = None,
    sheet: Annotated[str | None, Query(description="For a workbook: the sheet to read")] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
) -> calculations.ExtremesAnswer:
    """A file has dates and values, or years and maxima, or maxima alone. Its headers may be anything."""
    if body.form is None:
        asked = body.parsed(Series)
        observations = _observations_in(site, asked)
    else:
        asked = Series(threshold=body.number("threshold"))
        observations = calculations.observations_in(site, body.upload(sheet))
    settings = SeriesSettings(
        threshold=threshold if asked.threshold is None else asked.threshold,
        separation_days=separation_days if asked.separation_days is None else asked.separation_days,
        first_month=asked.first_month or first_month,
        return_periods=sorted(set(asked.return_periods or return_periods or RETURN_PERIODS)),
        confidence=asked.confidence or confidence,
    )
    return calculations.fit_extremes(observations, value_column or body.text("value_column"), settings)
