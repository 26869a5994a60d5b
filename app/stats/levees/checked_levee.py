"""Checks a levee's definition, and works out the formulas and each segment's variables."""

from dataclasses import dataclass, replace

from app.stats.levees.definition import LOAD, MAX_TOTAL_SECTIONS, MAX_VARIABLES, Levee, LeveeSegment, Variable
from app.stats.probability.distribution_families import Constant, ProbabilityDistribution
from app.stats.probability.distributions import build_distribution
from app.stats.probability.formulas import Formulas, check_names
from app.stats.results import AnalysisError, Notice
from app.text import some_of
from app.warning_codes import WarningCode

# A measurement beyond this normal score has a probability below 1e-15, so it contradicts its distribution.
MAX_MEASURED_SCORE = 8


@dataclass(frozen=True)
class Strength:
    """A random variable in one segment.

    `law` is its distribution. `correlation` is a length, "segment" or "system". `measured` has pairs of a position in
    the segment and the normal score of the value measured there.
    """

    name: str
    law: ProbabilityDistribution
    correlation: float | str
    measured: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class CheckedSegment:
    """Has only the variables that a mechanism uses. `sections` is None if the simulation is to choose their number."""

    name: str
    length: float
    sections: int | None
    strengths: list[Strength]
    constants: dict[str, float]


class CheckedLevee:
    """A levee that is ready to calculate with.

    loads        the distribution of the load; with a barrier, that when it fails and then that when it closes
    mechanisms   for each mechanism, the index of its formula in `formulas`
    survived     the load that the levee has survived, if any
    """

    def __init__(self, levee: Levee) -> None:
        self.survived = levee.survived_load
        self.loads = _load_distributions(levee)
        names = _variable_names(levee)
        _check_names_and_sizes(levee, names)
        self.formulas = Formulas([*names, LOAD], levee.definitions)
        self.mechanisms = {
            name: self.formulas.add(text, f"the mechanism '{name}'") for name, text in levee.mechanisms.items()
        }
        inputs = {name for formula in self.mechanisms.values() for name in self.formulas.inputs[formula]}
        if LOAD not in inputs:
            raise AnalysisError(f"No mechanism uses the load, which is called {LOAD} in formulas.")
        self.segments, without_correlation = _checked_segments(levee, [name for name in names if name in inputs])
        self.warnings = _warnings([name for name in names if name not in inputs], without_correlation)


def _load_distributions(levee: Levee) -> list[ProbabilityDistribution]:
    loads = [build_distribution(levee.load, "the load")]
    if levee.barrier:
        if (levee.barrier.failure_probability is None) == (levee.barrier.fault_tree is None):
            raise AnalysisError("The `barrier` needs either a `failure_probability` or a `fault_tree`.")
        loads.append(build_distribution(levee.barrier.load_if_closed, "`load_if_closed`"))
    return loads


def _variable_names(levee: Levee) -> list[str]:
    """Return each name once, in the order of its first appearance."""
    in_segments = [name for segment in levee.segments for name in segment.variables]
    return list(dict.fromkeys([*levee.variables, *in_segments]))


def _check_names_and_sizes(levee: Levee, names: list[str]) -> None:
    check_names([*names, *levee.definitions])
    if LOAD in names or LOAD in levee.definitions:
        raise AnalysisError(f"The name {LOAD} is that of the load. Choose another.")
    if len(names) > MAX_VARIABLES:
        raise AnalysisError(f"The limit is {MAX_VARIABLES} different variables, and there are {len(names)}.")
    if len({segment.name for segment in levee.segments}) < len(levee.segments):
        raise AnalysisError("Two segments have the same name.")
    if sum(segment.sections or 0 for segment in levee.segments) > MAX_TOTAL_SECTIONS:
        raise AnalysisError(f"The limit is {MAX_TOTAL_SECTIONS:,} sections in all segments together.")


def _checked_segments(levee: Levee, used_names: list[str]) -> tuple[list[CheckedSegment], list[str]]:
    """Return the segments, and the names of the random variables for which no correlation was given."""
    # Built once, since a long table is slow to check for every segment.
    levee_distributions = {name: build_distribution(given, f"'{name}'") for name, given in levee.variables.items()}
    segments = []
    without_correlation = []
    start = 0.0
    for segment in levee.segments:
        strengths = []
        constants = {}
        for name in used_names:
            where = f"'{name}' in segment '{segment.name}'"
            if name in segment.variables:
                given = segment.variables[name]
                distribution = build_distribution(given, where)
            elif name in levee.variables:
                given = _within_segment(levee.variables[name], segment, start)
                distribution = levee_distributions[name]
            else:
                raise AnalysisError(f"The mechanisms use '{name}', and segment '{segment.name}' has no value for it.")

            if isinstance(distribution, Constant):
                constants[name] = distribution.value
            elif isinstance(given, Variable):
                measured = _measured_scores(given, distribution, where)
                strengths.append(Strength(name, distribution, given.correlation or "segment", measured))
                if not given.correlation and name not in without_correlation:
                    without_correlation.append(name)
        segments.append(
            CheckedSegment(
                name=segment.name,
                length=segment.length,
                sections=segment.sections,
                strengths=strengths,
                constants=constants,
            )
        )
        start += segment.length
    _check_positions(levee, total_length=start)
    return segments, without_correlation


def _within_segment(given: Variable | float, segment: LeveeSegment, start: float) -> Variable | float:
    """Return a variable of the whole levee with only the measurements in this segment, counted from its `start`."""
    if not isinstance(given, Variable):
        return given
    shifted = [replace(measurement, position=measurement.position - start) for measurement in given.measurements]
    inside = [measurement for measurement in shifted if 0 <= measurement.position <= segment.length]
    return replace(given, measurements=inside)


def _measured_scores(
    given: Variable, distribution: ProbabilityDistribution, where: str
) -> tuple[tuple[float, float], ...]:
    """Return the measurements as sorted pairs of a position and a normal score. Identical ones count once."""
    if given.measurements and not isinstance(given.correlation, float | int):
        raise AnalysisError(
            f"The measurements of {where} need a `correlation` length. If it has one value everywhere,"
            " give that number."
        )
    pairs = set()
    for measurement in given.measurements:
        score = distribution.score_of_known(measurement.value)
        if not abs(score) < MAX_MEASURED_SCORE:
            raise AnalysisError(f"The measured {measurement.value:g} lies outside the distribution of {where}.")
        pairs.add((measurement.position, score))
    return tuple(sorted(pairs))


def _check_positions(levee: Levee, total_length: float) -> None:
    for name, given in levee.variables.items():
        measurements = given.measurements if isinstance(given, Variable) else []
        if not all(0 <= measurement.position <= total_length for measurement in measurements):
            raise AnalysisError(
                f"A measurement of '{name}' lies outside the levee, which runs from 0 to {total_length:g}."
            )


def _warnings(unused: list[str], without_correlation: list[str]) -> list[Notice]:
    warnings = []
    if unused:
        warnings.append(Notice(WarningCode.UNUSED_VARIABLES, f"No mechanism uses {some_of(unused)}."))
    if without_correlation:
        message = (
            f"{some_of(without_correlation)}: without a `correlation`, one value holds along each segment."
            " A length would give a higher probability."
        )
        warnings.append(Notice(WarningCode.CORRELATION_ASSUMED, message))
    return warnings
