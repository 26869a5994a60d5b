"""Parameters that several routes share."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Path, Query
from pydantic import Field

from app.api.concurrency import Reading
from app.kinds.catalogue import MOST_REPEAT_DAYS
from app.kinds.fields import MOST_COMPONENTS
from app.services.lifetimes import Simulation
from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.models import ALL_MODELS
from app.stats.exposure.window import AskedOrigin, EdgeRule, Scope
from app.stats.probability.sampling import DEFAULT_PRECISION, Sampling
from app.stats.verdict.assessment import BASIC_MODELS

MOST_REPLICATES, MOST_LISTED = 100_000, 100_000

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = StrEnum("ModelName", {name: name for name in ALL_MODELS})

ConfidenceValue = Annotated[float, Field(ge=0.01, le=0.999999)]
SignificanceValue = Annotated[float, Field(ge=1e-6, le=0.5)]
ReplicatesValue = Annotated[int, Field(ge=1, le=MOST_REPLICATES)]
SeedValue = Annotated[int, Field(ge=0, le=2**53)]
PositiveValue = Annotated[float, Field(ge=1e-12, le=1e15)]
ShapeValue = Annotated[float, Field(ge=0.05, le=50)]
AgeValue = Annotated[float, Field(ge=0, le=1e15)]

KnownShape = Annotated[ShapeValue | None, Query(description="The Weibull's shape, if it is known from elsewhere")]
GivenAge = Annotated[AgeValue | None, Query(description="Adds survival and remaining life of a unit of this age")]
Confidence = Annotated[ConfidenceValue, Query(description="Of the bounds")]
Significance = Annotated[SignificanceValue, Query(description="A test rejects at this p-value or below")]
Replicates = Annotated[ReplicatesValue | None, Query(description="By default 1,000, or fewer for very large data")]
Seed = Annotated[SeedValue, Query(description="The same seed gives the same answer")]
Start = Annotated[str | None, Query(description="A date or time, such as 2010-05-20 or 2010-05-20T08:00")]
End = Annotated[str | None, Query(description="A date or time; of a date, the whole day counts")]
Components = Annotated[int | None, Query(ge=1, le=MOST_COMPONENTS, description="In place of the stored number")]
PriorShape = Annotated[float, Query(ge=0.01, le=1e6, description="The prior weighs as much as this many failures")]
Limit = Annotated[int, Query(ge=0, le=MOST_LISTED)]
Offset = Annotated[int, Query(ge=0, le=10**12)]


def in_path(
    example: str, description: str = "Letter case and spaces do not matter; write / as %2F", name: str | None = None
) -> Any:
    return Path(alias=name, description=description, openapi_examples={"demo": {"value": example}})


@dataclass(frozen=True)
class Span:
    start: datetime | None
    end: datetime | None


async def span_of(site: Reading, start: Start = None, end: End = None) -> Span:
    return Span(site.read_time("start", start, ends=False), site.read_time("end", end, ends=True))


Period = Annotated[Span, Depends(span_of)]


AgesFrom = Annotated[
    AskedOrigin, Query(description="Where ages count from. `auto`: installation if known for 90% of the components")
]
WatchedBetween = Annotated[
    EdgeRule, Query(description="Between what hidden failures are watched. `auto`: tests, if that changes over 2%")
]
RepeatDaysValue = Annotated[float, Field(ge=0, le=MOST_REPEAT_DAYS)]
RepeatDays = Annotated[
    RepeatDaysValue | None,
    Query(description="Reports of one object within this many days are one failure; else the type-code's own"),
]


async def _scope(
    period: Period,
    components: Components = None,
    origin: AgesFrom = "auto",
    edges: WatchedBetween = "auto",
    repeat_days: RepeatDays = None,
) -> Scope:
    return Scope(period.start, period.end, components, origin, edges, repeat_days)


async def _simulation(replicates: Replicates = None, seed: Seed = DEFAULT_SEED) -> Simulation:
    return Simulation(replicates, seed)


def model_names(models: Sequence[ModelName] | None) -> list[str]:
    return list(dict.fromkeys(map(str, models or BASIC_MODELS)))


async def _models(
    models: Annotated[list[ModelName] | None, Query(description="By default exponential and weibull")] = None,
) -> list[str]:
    return model_names(models)


async def _sampling(
    precision: Annotated[
        float, Query(ge=1e-4, le=0.2, description="The standard error to reach, as a share")
    ] = DEFAULT_PRECISION,
    seed: Seed = DEFAULT_SEED,
) -> Sampling:
    return Sampling(precision, seed)


Sampled = Annotated[Sampling, Depends(_sampling)]
Years = Annotated[int, Query(ge=1, le=100, description="How many years ahead")]
Scoped = Annotated[Scope, Depends(_scope)]
Simulated = Annotated[Simulation, Depends(_simulation)]
Models = Annotated[list[str], Depends(_models)]
UNCHANGED = Scope()


DryRun = Annotated[bool, Query(description="Show what would change, and store nothing")]
