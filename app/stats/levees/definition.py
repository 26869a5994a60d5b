"""A levee as it is written in a document. Lengths, positions and correlation lengths share one unit."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Le, Len, MaxLen

from app.stats.inputs import Input, Name, Number, Probability
from app.stats.probability.distributions import Distribution

# These limit the time and memory of one analysis.
MAX_SEGMENTS = 200
# 2^10 + 1, since refining halves the spacing between sections.
MAX_SECTIONS = 1025
MAX_TOTAL_SECTIONS = 20_000
MAX_VARIABLES = 40
MAX_MECHANISMS = 10
MAX_MEASUREMENTS = 200

# The name of the load in formulas.
LOAD = "h"
Length = Annotated[float, Ge(1e-3), Le(1e7)]


@dataclass(frozen=True, kw_only=True)
class Measurement(Input):
    """`position` counts from the start of the segment; for a variable of the whole levee, from that of the first."""

    position: Annotated[float, Ge(-1e7), Le(1e9)]
    value: Number


@dataclass(frozen=True, kw_only=True)
class Variable(Distribution):
    """`correlation` is a length d, for exp(-(distance / d)²); or one value per `segment`, or one for the `system`."""

    correlation: Length | Literal["segment", "system"] | None = None
    measurements: Annotated[list[Measurement], MaxLen(MAX_MEASUREMENTS)] = field(default_factory=list)


LeveeVariables = Annotated[dict[Name, Variable | Number], MaxLen(MAX_VARIABLES)]
Mechanisms = Annotated[dict[Name, str], Len(1, MAX_MECHANISMS)]


@dataclass(frozen=True, kw_only=True)
class LeveeSegment(Input):
    """Without `sections` there are enough for the length effect. Its `variables` go before those of the levee."""

    name: Name
    length: Length
    sections: Annotated[int, Ge(1), Le(MAX_SECTIONS)] | None = None
    variables: LeveeVariables = field(default_factory=dict)


Segments = Annotated[list[LeveeSegment], Len(1, MAX_SEGMENTS)]


@dataclass(frozen=True, kw_only=True)
class LeveeBarrier(Input):
    """Its chance of failing to close is `failure_probability`, or the mean top probability of a stored `fault_tree`."""

    load_if_closed: Distribution | Number
    failure_probability: Probability | None = None
    fault_tree: Name | None = None


@dataclass(frozen=True, kw_only=True)
class Levee(Input):
    """`load` is the yearly highest water level, called h in formulas. A section fails if any mechanism is below 0."""

    load: Distribution | Number
    mechanisms: Mechanisms
    segments: Segments
    variables: LeveeVariables = field(default_factory=dict)
    definitions: dict[Name, str] = field(default_factory=dict)
    survived_load: Number | None = None
    barrier: LeveeBarrier | None = None
    required_failure_probability: Probability | None = None
