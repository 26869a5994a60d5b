"""Fits and the assessment for lifetimes that are sent along, as JSON or as a file."""

from dataclasses import dataclass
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
    ReplicatesValue,
    SeedValue,
    Significance,
    SignificanceValue,
    Simulated,
    model_names,
)
from app.api.turns import Analysing
from app.errors import RefusalError
from app.kinds.catalogue import BARE_LIFETIMES
from app.services import lifetime_data as service
from app.services.importing import ImportOptions, column_mapping
from app.services.lifetimes import Simulation
from app.stats.fault_trees.definition import Input

router = APIRouter(prefix="/lifetime-data", tags=["Lifetimes and fits"])


@dataclass(frozen=True)
class BareLifetime:
    """`upper` equals `lower` for a failure at a known age, and is null for a unit that still worked."""

    lower: float
    upper: float | None = None
    entry: float = 0
    count: int = 1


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


def _sent(
    site: Analysing,
    body: Body,
    columns: Annotated[list[str] | None, Query(description="For a file: Header=field")] = None,
    sheet: Annotated[str | None, Query(description="For a workbook: the sheet to read")] = None,
) -> tuple[service.BareLifetimes, LifetimesBody]:
    if body.form is None:
        asked = body.parsed(LifetimesBody)
        return service.from_json(site, asked.lifetimes), asked
    upload, *others = body.uploads(BARE_LIFETIMES, sheet)
    if others:
        raise RefusalError("Send one file of lifetimes at a time.")
    return service.from_file(site, upload, ImportOptions(columns=column_mapping(columns or []))), LifetimesBody([])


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
    seed = simulation.seed if asked.seed is None else asked.seed
    return lifetimes.assessment(
        model_names(asked.models or models),
        asked.confidence or confidence,
        Simulation(asked.replicates or simulation.replicates, seed),
        asked.significance or significance,
    )
