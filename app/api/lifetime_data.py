"""Analyses and plots of lifetimes that are sent along, as JSON or as a file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import SkipValidation

from app.api import examples
from app.api.bodies import FILE_BODY, Body, takes
from app.api.parameters import (
    Confidence,
    ConfidenceValue,
    ModelName,
    Models,
    PositiveValue,
    ReplicatesValue,
    SeedValue,
    Significance,
    SignificanceValue,
    Simulated,
    model_names,
)
from app.api.responses import Draw, plot_routes
from app.api.turns import Analysing
from app.errors import RefusalError
from app.files.picks import row_filters
from app.kinds.catalogue import BARE_LIFETIMES
from app.plots.canvas import Chart
from app.services import charts
from app.services import lifetime_data as service
from app.services.importing import ImportOptions, column_mapping
from app.services.lifetimes import Simulation
from app.stats.fault_trees.definition import Input

router = APIRouter(prefix="/lifetime-data", tags=["Lifetimes and fits"])


@dataclass(frozen=True)
class BareLifetime:
    """`upper` equals `lower` for a failure at a known age, and is null for a unit that still worked.

    In place of the bounds, a row may have a `time` and an `event`: 1 or failed, 0 or censored.
    """

    lower: float | None = None
    upper: float | None = None
    entry: float = 0
    count: int = 1
    time: float | None = None
    event: bool | int | str | None = None


@dataclass(frozen=True)
class LifetimesBody(Input):
    """In any unit of time. A setting here goes before the same one in the query."""

    # Checked with the record kinds' own reader, which names faults by row.
    lifetimes: SkipValidation[list[BareLifetime]]
    models: list[ModelName] | None = None
    confidence: ConfidenceValue | None = None
    significance: SignificanceValue | None = None
    replicates: ReplicatesValue | None = None
    seed: SeedValue | None = None
    horizon: PositiveValue | None = None
    preventive_cost: PositiveValue | None = None
    failure_cost: PositiveValue | None = None

    def simulation(self, given: Simulation) -> Simulation:
        return Simulation(self.replicates or given.replicates, given.seed if self.seed is None else self.seed)


def _sent(
    site: Analysing,
    body: Body,
    columns: Annotated[list[str] | None, Query(description="For a file: Header=field")] = None,
    sheet: Annotated[str | None, Query(description="For a workbook: the sheet to read")] = None,
    where: Annotated[list[str] | None, Query(description="For a file, the rows to read: Header=a|b")] = None,
    confidence: Confidence = 0.95,
) -> tuple[service.BareLifetimes, LifetimesBody]:
    if body.form is None:
        asked = body.parsed(LifetimesBody)
        return replace(service.from_json(site, asked.lifetimes), confidence=asked.confidence or confidence), asked
    upload, *others = body.uploads(BARE_LIFETIMES, sheet or body.text("sheet") or None)
    if others:
        raise RefusalError("Send one file of lifetimes at a time.")
    options = ImportOptions(
        columns=column_mapping([*(columns or []), *body.texts("columns")]),
        where=row_filters([*(where or []), *body.texts("where")]),
    )
    return replace(service.from_file(site, upload, options), confidence=confidence), LifetimesBody([])


Sent = Annotated[tuple[service.BareLifetimes, LifetimesBody], Depends(_sent)]
TAKES = takes(LifetimesBody, examples.LIFETIMES, also=FILE_BODY)


@router.post("/fits", summary="Fit models to your own lifetimes; nothing is stored", openapi_extra=TAKES)
def bare_fits(sent: Sent, models: Models, confidence: Confidence = 0.95) -> service.BareFits:
    lifetimes, asked = sent
    return lifetimes.fits(model_names(asked.models or models), asked.confidence or confidence)


@router.post("/assessment", summary="The verdict on your own lifetimes; nothing is stored", openapi_extra=TAKES)
def bare_assessment(
    sent: Sent, models: Models, simulation: Simulated, confidence: Confidence = 0.95, significance: Significance = 0.05
) -> service.BareAssessment:
    lifetimes, asked = sent
    return lifetimes.assessment(
        model_names(asked.models or models),
        asked.confidence or confidence,
        asked.simulation(simulation),
        asked.significance or significance,
    )


@router.post("/curves", summary="Survival, hazard and B-lives of your own lifetimes", openapi_extra=TAKES)
def bare_curves(
    sent: Sent,
    models: Models,
    horizon: Annotated[PositiveValue | None, Query(description="By default about a tenth of the longest life")] = None,
) -> service.BareCurves:
    lifetimes, asked = sent
    return lifetimes.curves(model_names(asked.models or models), asked.horizon or horizon)


@router.post("/replacement-age", summary="The best replacement age for your own lifetimes", openapi_extra=TAKES)
def bare_replacement_age(
    sent: Sent,
    preventive_cost: Annotated[PositiveValue | None, Query(openapi_examples={"demo": {"value": 1000}})] = None,
    failure_cost: Annotated[PositiveValue | None, Query(openapi_examples={"demo": {"value": 20000}})] = None,
) -> service.BareReplacement:
    lifetimes, asked = sent
    preventive_cost, failure_cost = asked.preventive_cost or preventive_cost, asked.failure_cost or failure_cost
    if preventive_cost is None or failure_cost is None:
        raise RefusalError("Give `preventive_cost` and `failure_cost`, in the query or in the body.")
    return lifetimes.replacement_age(preventive_cost, failure_cost)


def _plot(name: str, summary: str) -> Callable[[Draw], Draw]:
    return plot_routes(router, f"/plots/{name}", f"{summary} of your own lifetimes", "POST", openapi_extra=TAKES)


@_plot("cumulative-hazard", "Cumulative hazard")
def bare_cumulative_hazard_plot(sent: Sent, models: Models) -> Chart:
    return charts.cumulative_hazard(sent[0], model_names(sent[1].models or models))


@_plot("probability", "Probability paper")
def bare_probability_plot(sent: Sent, model: ModelName = ModelName("weibull")) -> Chart:  # noqa: B008
    return charts.probability(sent[0], str(model))


@_plot("hazard", "Failure rate")
def bare_hazard_plot(sent: Sent, models: Models) -> Chart:
    return charts.hazard(sent[0], model_names(sent[1].models or models))


@_plot("survival", "Survival")
def bare_survival_plot(sent: Sent, models: Models) -> Chart:
    return charts.survival(sent[0], model_names(sent[1].models or models))


@_plot("bootstrap", "Simulated test statistics")
def bare_bootstrap_plot(sent: Sent, simulation: Simulated, models: Models) -> Chart:
    lifetimes, asked = sent
    models = model_names(asked.models or models)
    return charts.bootstrap(lifetimes, asked.simulation(simulation), models, "simulated", "mid")
