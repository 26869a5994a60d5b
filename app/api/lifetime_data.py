"""Analyses and plots of lifetimes that are sent along, as JSON or as a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import SkipValidation

from app.api import examples
from app.api.bodies import Body
from app.api.body_schemas import FILE_BODY, json_body
from app.api.concurrency import Analysing
from app.api.file_responses import Draw, plot_routes
from app.api.parameters import (
    AgeValue,
    Confidence,
    ConfidenceValue,
    GivenAge,
    KnownShape,
    ModelName,
    Models,
    PositiveValue,
    ReplicatesValue,
    SeedValue,
    ShapeValue,
    Significance,
    SignificanceValue,
    Simulated,
    model_names,
)
from app.errors import RefusalError
from app.files.importer.options import parse_row_filters
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.plots.canvas import Chart
from app.services import charts
from app.services import lifetime_data as service
from app.services.importing import ImportOptions, column_mapping
from app.services.lifetime_reading import lifetimes_from_file, lifetimes_from_json
from app.services.lifetimes import Simulation
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.stats.inputs import Input

router = APIRouter(prefix="/lifetime-data", tags=["Lifetimes and fits"])


@dataclass(frozen=True)
class BareLifetime:
    """`upper` equals `lower` for a failure at a known age, and is null for a unit that still worked.

    In place of the bounds, a row may have a `time` and an `event`: 1 or failed, 0 or censored. Further fields,
    such as a make or a temperature, are read where `covariates` or `by` names them.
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
    shape: ShapeValue | None = None
    age: AgeValue | None = None

    def simulation(self, given: Simulation) -> Simulation:
        """Return the query's simulation settings, overruled by those in the body."""
        seed = given.seed if self.seed is None else self.seed
        return Simulation(replicates=self.replicates or given.replicates, seed=seed)


class Received:
    """The lifetimes in a request, as JSON or as a file. They are read once it is known which columns are wanted."""

    body_type = LifetimesBody

    def __init__(
        self,
        site: Analysing,
        body: Body,
        columns: Annotated[list[str] | None, Query(description="For a file: Header=field")] = None,
        sheet: Annotated[str | None, Query(description="For a workbook: the sheet to read")] = None,
        where: Annotated[list[str] | None, Query(description="For a file, the rows to read: Header=a|b")] = None,
        confidence: Confidence = DEFAULT_CONFIDENCE,
    ) -> None:
        self.site = site
        self.body = body
        self.sheet = sheet or body.text("sheet") or None
        # A file comes without settings of its own.
        self.asked = body.parsed(self.body_type) if body.form is None else self.body_type(lifetimes=[])
        self.confidence = self.asked.confidence or confidence
        self.columns = [*(columns or []), *body.texts("columns")]
        self.where = [*(where or []), *body.texts("where")]

    def read(self, kept: Sequence[str] = (), categories: Sequence[str] = ()) -> service.BareLifetimes:
        """`kept` names further columns to read. Of those, `categories` are labels even if they look like numbers."""
        if self.body.form is None:
            lifetimes = lifetimes_from_json(self.site, self.asked.lifetimes, kept, categories)
        else:
            upload, *others = self.body.uploads(BARE_LIFETIMES, self.sheet)
            if others:
                raise RefusalError("Send one file of lifetimes at a time.")
            options = ImportOptions(
                columns=column_mapping(self.columns), where=parse_row_filters(self.where), kept=kept
            )
            lifetimes = lifetimes_from_file(self.site, upload, options, categories)
        return replace(lifetimes, confidence=self.confidence)


Receiving = Annotated[Received, Depends()]


def _without_shape(received: Receiving) -> tuple[service.BareLifetimes, LifetimesBody]:
    if received.asked.shape:
        raise RefusalError("This route tests the shape, so it takes no `shape`. Fits, curves and replacement ages do.")
    return received.read(), received.asked


def _with_shape(received: Receiving, shape: KnownShape = None) -> tuple[service.BareLifetimes, LifetimesBody]:
    return replace(received.read(), shape=received.asked.shape or shape), received.asked


# The lifetimes and the body's settings. `Shaped` is for routes that accept a known Weibull shape.
Sent = Annotated[tuple[service.BareLifetimes, LifetimesBody], Depends(_without_shape)]
Shaped = Annotated[tuple[service.BareLifetimes, LifetimesBody], Depends(_with_shape)]
TAKES = json_body(LifetimesBody, examples.LIFETIMES, also=FILE_BODY)


@router.post("/fits", summary="Fit models to your own lifetimes; nothing is stored", openapi_extra=TAKES)
def bare_fits(sent: Shaped, models: Models, confidence: Confidence = DEFAULT_CONFIDENCE) -> service.BareFits:
    lifetimes, asked = sent
    return lifetimes.fits(model_names(asked.models or models), asked.confidence or confidence)


@router.post("/assessment", summary="The verdict on your own lifetimes; nothing is stored", openapi_extra=TAKES)
def bare_assessment(
    sent: Sent,
    models: Models,
    simulation: Simulated,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    significance: Significance = DEFAULT_SIGNIFICANCE,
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
    sent: Shaped,
    models: Models,
    horizon: Annotated[PositiveValue | None, Query(description="By default about a tenth of the longest life")] = None,
    age: GivenAge = None,
) -> service.BareCurves:
    lifetimes, asked = sent
    return lifetimes.curves(
        model_names(asked.models or models), asked.horizon or horizon, age if asked.age is None else asked.age
    )


@router.post("/replacement-age", summary="The best replacement age for your own lifetimes", openapi_extra=TAKES)
def bare_replacement_age(
    sent: Shaped,
    preventive_cost: Annotated[PositiveValue | None, Query(openapi_examples={"demo": {"value": 1000}})] = None,
    failure_cost: Annotated[PositiveValue | None, Query(openapi_examples={"demo": {"value": 20000}})] = None,
) -> service.BareReplacement:
    lifetimes, asked = sent
    preventive_cost = asked.preventive_cost or preventive_cost
    failure_cost = asked.failure_cost or failure_cost
    if preventive_cost is None or failure_cost is None:
        raise RefusalError("Give `preventive_cost` and `failure_cost`, in the query or in the body.")
    return lifetimes.replacement_age(preventive_cost, failure_cost)


def _plot(name: str, summary: str) -> Callable[[Draw], Draw]:
    return plot_routes(router, f"/plots/{name}", f"{summary} of your own lifetimes", "POST", openapi_extra=TAKES)


@_plot("cumulative-hazard", "Cumulative hazard")
def bare_cumulative_hazard_plot(sent: Shaped, models: Models) -> Chart:
    lifetimes, asked = sent
    return charts.cumulative_hazard(lifetimes, model_names(asked.models or models))


@_plot("probability", "Probability paper")
def bare_probability_plot(sent: Shaped, model: ModelName = ModelName("weibull")) -> Chart:  # noqa: B008
    lifetimes, _ = sent
    return charts.probability(lifetimes, str(model))


@_plot("hazard", "Failure rate")
def bare_hazard_plot(sent: Shaped, models: Models) -> Chart:
    lifetimes, asked = sent
    return charts.hazard(lifetimes, model_names(asked.models or models))


@_plot("survival", "Survival")
def bare_survival_plot(sent: Shaped, models: Models) -> Chart:
    lifetimes, asked = sent
    return charts.survival(lifetimes, model_names(asked.models or models))


@_plot("bootstrap", "Simulated test statistics")
def bare_bootstrap_plot(sent: Sent, simulation: Simulated, models: Models) -> Chart:
    lifetimes, asked = sent
    models = model_names(asked.models or models)
    return charts.bootstrap(lifetimes, asked.simulation(simulation), models, method="simulated", impute="mid")
