"""Parameters that several routes share.

A type named `...Value` has only the limits, for use in a body. The type without that ending is the query parameter.
The outer limits lie far beyond any real use: they keep the arithmetic finite and the work bounded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Path, Query
from pydantic import Field

from app.api.concurrency import Reading
from app.kinds.catalogue import MAX_REPEAT_DAYS
from app.kinds.fields import MAX_COMPONENTS
from app.services.lifetimes import Simulation
from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.models import ALL_MODELS
from app.stats.exposure.window import AskedOrigin, EdgeRule, Scope
from app.stats.probability.sampling import DEFAULT_PRECISION, Sampling
from app.stats.verdict.assessment import BASIC_MODELS

# Takes the window and the components from the records.
DEFAULT_SCOPE = Scope()
# The number of items in a page of a list.
DEFAULT_LIMIT = 100
MAX_LIMIT = 100_000
MAX_OFFSET = 10**12
MAX_REPLICATES = 100_000
# A client that reads JSON numbers as doubles holds integers exactly up to here.
MAX_SEED = 2**53

# An enumeration lets /docs list the models. Type checkers cannot follow one that is made at run time.
if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = StrEnum("ModelName", {name: name for name in ALL_MODELS})

ConfidenceValue = Annotated[float, Field(ge=0.01, le=0.999999)]
SignificanceValue = Annotated[float, Field(ge=1e-6, le=0.5)]
ReplicatesValue = Annotated[int, Field(ge=1, le=MAX_REPLICATES)]
SeedValue = Annotated[int, Field(ge=0, le=MAX_SEED)]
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
Components = Annotated[int | None, Query(ge=1, le=MAX_COMPONENTS, description="In place of the stored number")]
PriorShape = Annotated[float, Query(ge=0.01, le=1e6, description="The prior weighs as much as this many failures")]
Limit = Annotated[int, Query(ge=0, le=MAX_LIMIT)]
Offset = Annotated[int, Query(ge=0, le=MAX_OFFSET)]
Years = Annotated[int, Query(ge=1, le=100, description="How many years ahead")]
DryRun = Annotated[bool, Query(description="Show what would change, and store nothing")]


def in_path(
    example: str, description: str = "Letter case and spaces do not matter; write / as %2F", name: str | None = None
) -> Any:
    """Declare a path parameter, with the `example` that "Try it out" fills in."""
    return Path(alias=name, description=description, openapi_examples={"demo": {"value": example}})


@dataclass(frozen=True)
class Span:
    """A period in the site's wall-clock time. None leaves that side open."""

    start: datetime | None
    end: datetime | None


async def span_of(site: Reading, start: Start = None, end: End = None) -> Span:
    return Span(start=site.read_time("start", start, ends=False), end=site.read_time("end", end, ends=True))


Period = Annotated[Span, Depends(span_of)]


AgesFrom = Annotated[
    AskedOrigin, Query(description="Where ages count from. `auto`: installation if known for 90% of the components")
]
WatchedBetween = Annotated[
    EdgeRule, Query(description="Between what hidden failures are watched. `auto`: tests, if that changes over 2%")
]
RepeatDaysValue = Annotated[float, Field(ge=0, le=MAX_REPEAT_DAYS)]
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
    return Scope(
        start=period.start, end=period.end, components=components, origin=origin, edges=edges, repeat_days=repeat_days
    )


async def _simulation(replicates: Replicates = None, seed: Seed = DEFAULT_SEED) -> Simulation:
    return Simulation(replicates=replicates, seed=seed)


def model_names(models: Sequence[ModelName] | None) -> list[str]:
    """Return each name once, in the order given. Without any, return the two models behind the verdict."""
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
    return Sampling(precision=precision, seed=seed)


# Each of these stands for several query parameters, and gives the route one object.
Sampled = Annotated[Sampling, Depends(_sampling)]
Scoped = Annotated[Scope, Depends(_scope)]
Simulated = Annotated[Simulation, Depends(_simulation)]
Models = Annotated[list[str], Depends(_models)]
