"""A levee as people write it, and the checks that make it one."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

from annotated_types import Ge, Le, Len, MaxLen

from app.stats.inputs import Input, Name, Number, Probability
from app.stats.probability.distributions import Distribution, law_of
from app.stats.probability.formulas import Formulas, check_names
from app.stats.probability.laws import Constant, Law
from app.stats.results import AnalysisError, Notice
from app.text import some_of
from app.warning_codes import WarningCode

MOST_SEGMENTS, MOST_SECTIONS, MOST_SECTIONS_IN_ALL = 200, 1025, 20_000
MOST_VARIABLES, MOST_MECHANISMS, MOST_MEASUREMENTS = 40, 10, 200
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
    measurements: Annotated[list[Measurement], MaxLen(MOST_MEASUREMENTS)] = field(default_factory=list)


LeveeVariables = Annotated[dict[Name, Variable | Number], MaxLen(MOST_VARIABLES)]
Mechanisms = Annotated[dict[Name, str], Len(1, MOST_MECHANISMS)]


@dataclass(frozen=True, kw_only=True)
class LeveeSegment(Input):
    """Without `sections` there are enough for the length effect. Its `variables` go before those of the levee."""

    name: Name
    length: Length
    sections: Annotated[int, Ge(1), Le(MOST_SECTIONS)] | None = None
    variables: LeveeVariables = field(default_factory=dict)


Segments = Annotated[list[LeveeSegment], Len(1, MOST_SEGMENTS)]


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


@dataclass(frozen=True)
class Strength:
    """A random variable in one segment. `measured` has pairs of a position and a normal score."""

    name: str
    law: Law
    correlation: float | str
    measured: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class CheckedSegment:
    name: str
    length: float
    sections: int | None
    strengths: list[Strength]
    constants: dict[str, float]


class CheckedLevee:
    """`loads` has the load without a barrier or when it fails, and then that behind the closed one."""

    def __init__(self, levee: Levee) -> None:
        self.survived, self.warnings = levee.survived_load, list[Notice]()
        self.loads = [law_of(levee.load, "the load")]
        if levee.barrier:
            if (levee.barrier.failure_probability is None) == (levee.barrier.fault_tree is None):
                raise AnalysisError("The `barrier` needs either a `failure_probability` or a `fault_tree`.")
            self.loads.append(law_of(levee.barrier.load_if_closed, "`load_if_closed`"))
        names = dict.fromkeys([*levee.variables, *(name for one in levee.segments for name in one.variables)])
        self._check_sizes(levee, list(names))
        self.formulas = Formulas([*names, LOAD], levee.definitions)
        self.mechanisms = {
            name: self.formulas.add(text, f"the mechanism '{name}'") for name, text in levee.mechanisms.items()
        }
        used = frozenset[str]().union(*(self.formulas.inputs[one] for one in self.mechanisms.values()))
        if LOAD not in used:
            raise AnalysisError(f"No mechanism uses the load, which is called {LOAD} in formulas.")
        self._used, self._assumed = [name for name in names if name in used], dict[str, None]()
        self._laws = {name: law_of(given, f"'{name}'") for name, given in levee.variables.items()}
        self.segments, start = list[CheckedSegment](), 0.0
        for segment in levee.segments:
            self.segments.append(self._segment(levee, segment, start))
            start += segment.length
        self._check_positions(levee, start)
        if unused := [name for name in names if name not in used]:
            self.warnings.append(Notice(WarningCode.UNUSED_VARIABLES, f"No mechanism uses {some_of(unused)}."))
        if self._assumed:
            message = f"{some_of(list(self._assumed))}: without a `correlation`, one value holds along each segment."
            self.warnings.append(
                Notice(WarningCode.CORRELATION_ASSUMED, f"{message} A length would give a higher probability.")
            )

    @staticmethod
    def _check_sizes(levee: Levee, names: list[str]) -> None:
        check_names([*names, *levee.definitions])
        if LOAD in names or LOAD in levee.definitions:
            raise AnalysisError(f"The name {LOAD} is that of the load. Choose another.")
        if len(names) > MOST_VARIABLES:
            raise AnalysisError(f"The limit is {MOST_VARIABLES} different variables, and there are {len(names)}.")
        if len({one.name for one in levee.segments}) < len(levee.segments):
            raise AnalysisError("Two segments have the same name.")
        if sum(one.sections or 0 for one in levee.segments) > MOST_SECTIONS_IN_ALL:
            raise AnalysisError(f"The limit is {MOST_SECTIONS_IN_ALL:,} sections in all segments together.")

    @staticmethod
    def _check_positions(levee: Levee, length: float) -> None:
        for name, given in levee.variables.items():
            if isinstance(given, Variable) and any(not 0 <= one.position <= length for one in given.measurements):
                raise AnalysisError(
                    f"A measurement of '{name}' lies outside the levee, which runs from 0 to {length:g}."
                )

    def _segment(self, levee: Levee, segment: LeveeSegment, start: float) -> CheckedSegment:
        checked = CheckedSegment(segment.name, segment.length, segment.sections, [], {})
        for name in self._used:
            given, where = segment.variables.get(name), f"'{name}' in segment '{segment.name}'"
            law = self._laws.get(name) if given is None else law_of(given, where)
            if law is None:
                raise AnalysisError(f"The mechanisms use '{name}', and segment '{segment.name}' has no value for it.")
            if given is None and isinstance(given := levee.variables[name], Variable):
                moved = (replace(one, position=one.position - start) for one in given.measurements)
                given = replace(given, measurements=[one for one in moved if 0 <= one.position <= segment.length])
            if isinstance(law, Constant):
                checked.constants[name] = law.value
            elif isinstance(given, Variable):
                self._assumed |= {} if given.correlation else {name: None}
                checked.strengths.append(
                    Strength(name, law, given.correlation or "segment", _scores(given, law, where))
                )
        return checked


def _scores(given: Variable, law: Law, where: str) -> tuple[tuple[float, float], ...]:
    if given.measurements and not isinstance(given.correlation, float | int):
        raise AnalysisError(
            f"The measurements of {where} need a `correlation` length. If it has one value everywhere,"
            " give that number."
        )
    for one in given.measurements:
        if not abs(law.score_of_known(one.value)) < 8:
            raise AnalysisError(f"The measured {one.value:g} lies outside the distribution of {where}.")
    return tuple(sorted({(one.position, law.score_of_known(one.value)) for one in given.measurements}))
