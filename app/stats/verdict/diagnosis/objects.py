"""Do some objects fail more than their age explains?

Each component is expected to have its share of the failures on the dates on which it was in service, corrected for
how the rate goes with age. The statistic is the score for a rate that varies between components,
sum((observed - expected)^2 - observed). It is held against the same failures, dealt out at random by those shares.
A second test looks for a single object that stands out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from app.stats.results import Array
from app.stats.verdict.diagnosis.age import MIN_AGE_SPREAD
from app.stats.verdict.diagnosis.findings import MIN_FAILURES, FailingObject, Levels, ObjectsFinding
from app.stats.verdict.diagnosis.risk_sets import RiskSets
from app.stats.verdict.diagnosis.shuffle import Shuffles, two_sided, upper_p_value
from app.text import p_text, rough, whole_percent

MAX_NAMED = 10
MAX_IN_EXPLANATION = 3
# If no object stands out by itself, those are named whose own count is this improbable.
NAMING_LEVEL = 0.05
# The rate goes with the age to a power within these limits.
MAX_AGE_EXPONENT = 20.0
# If rates that vary by more than this coefficient of variation cannot be ruled out, the records say nothing.
MAX_USEFUL_VARIATION = 2.0


@dataclass(frozen=True)
class _Counts:
    """By position: its components, their failures together, and the failures that each of them is expected to have."""

    subject: Shuffles
    components: Array
    observed: Array
    expected: Array

    @property
    def tails(self) -> Array:
        """The binomial chance of at least as many failures as each position has."""
        total = self.observed.sum()
        tails = special.bdtrc(np.maximum(self.observed - 1, 0), total, np.minimum(self.expected / total, 1.0))
        return np.where(self.observed > 1, tails, 1.0)

    @property
    def pairs(self) -> float:
        """The pairs of failures that share an object."""
        return float((self.observed * (self.observed - 1)).sum() / 2)

    @property
    def expected_pairs(self) -> float:
        return float(self.components @ self.expected**2 / 2 * (1 - 1 / self.observed.sum()))


def ask_objects(subjects: Sequence[Shuffles], levels: Levels) -> ObjectsFinding:
    if sum(subject.timeline.failures.size for subject in subjects) < MIN_FAILURES:
        return ObjectsFinding(answer="cannot_tell", explanation=f"It takes {MIN_FAILURES} failures to tell.")
    several = [subject for subject in subjects if subject.timeline.components.sum() > 1]
    if not several:
        return ObjectsFinding(answer="cannot_tell", explanation="There is only one component.")
    counts = [_counts_of(subject) for subject in several if subject.timeline.failures.size > 1]
    pairs = sum(own.pairs for own in counts)

    p = 1.0
    components = sum(own.components.sum() for own in counts)
    if pairs:
        p_variation = upper_p_value(sum((_scores(own) for own in counts), start=np.zeros(1)))
        p_worst = min(float(own.tails.min()) for own in counts) * components
        p = two_sided(min(p_variation, p_worst))
    if p <= levels.significance:
        named = _worst(counts, levels.significance / components) or _worst(counts, NAMING_LEVEL)
        examples = ", ".join(
            f"{worst.object} ({worst.failures} against {rough(worst.expected, 2)} expected)"
            for worst in named[:MAX_IN_EXPLANATION]
        )
        explanation = f"Some objects fail more than their age and time in service explain ({p_text(p)})"
        explanation += f": {examples}." if named else ", or there are fewer components than stated."
        return ObjectsFinding(answer="differ", p_value=p, explanation=explanation, objects=named)

    # If rates vary with a coefficient of variation v, there are 1 + v^2 times as many pairs.
    most_pairs = float(special.gammaincinv(pairs + 1, (1 + levels.confidence) / 2))
    expected_pairs = sum(own.expected_pairs for own in counts)
    if most_pairs > expected_pairs * (1 + MAX_USEFUL_VARIATION**2):
        return ObjectsFinding(answer="cannot_tell", explanation="There are too few failures for each object to tell.")
    variation = np.sqrt(max(most_pairs / expected_pairs, most_pairs / max(pairs, 1.0), 1.0) - 1)
    explanation = (
        "There is no sign that some objects fail more than others, though their rates could still vary by"
        f" {whole_percent(variation, at_most=MAX_USEFUL_VARIATION)} around the mean."
    )
    return ObjectsFinding(answer="no_sign", p_value=p, explanation=explanation)


def _counts_of(subject: Shuffles) -> _Counts:
    risk_sets = RiskSets(subject.timeline, dated_only=False)
    expected = risk_sets.expected
    if risk_sets.age_spread >= MIN_AGE_SPREAD:
        expected = _corrected_for_age(risk_sets.observed, expected, risk_sets.relative_age)
    components = subject.timeline.components
    return _Counts(
        subject=subject,
        components=components,
        observed=risk_sets.observed,
        expected=expected / np.maximum(components, 1),
    )


def _corrected_for_age(observed: Array, expected: Array, relative_age: Array) -> Array:
    """Return expected * exp(b * relative age), with the same total, for the b that fits the failures best."""

    def expected_at(exponent: float) -> Array:
        weights = expected * np.exp(exponent * relative_age)
        return np.asarray(weights * observed.sum() / weights.sum())

    def minus_log_likelihood(exponent: float) -> float:
        return -float(special.xlogy(observed, expected_at(exponent)).sum())

    limits = (-MAX_AGE_EXPONENT, MAX_AGE_EXPONENT)
    return expected_at(optimize.minimize_scalar(minus_log_likelihood, bounds=limits, options={"xatol": 0.01}).x)


def _scores(counts: _Counts) -> Array:
    """Return the statistic for the real records, followed by those for failures dealt out at random.

    Without the terms that are the same in every row, half of it is: pairs that share an object - sum(observed *
    expected).
    """
    random = counts.subject.random
    shape = (counts.subject.size, int(counts.observed.sum()))
    cumulative = np.cumsum(counts.components * counts.expected)
    position = np.searchsorted(cumulative, random.random(shape) * cumulative[-1])
    first_component = np.cumsum(counts.components) - counts.components
    component = np.sort(first_component[position] + np.floor(random.random(shape) * counts.components[position]))

    # Each failure forms a pair with every earlier one of its component.
    index = np.arange(shape[1])
    is_first = np.diff(component, axis=1, prepend=-1) != 0
    pairs = (index - np.maximum.accumulate(np.where(is_first, index, 0), axis=1)).sum(axis=1)
    dealt_out = pairs - counts.expected[position].sum(axis=1)
    return np.append(counts.pairs - counts.observed @ counts.expected, dealt_out)


def _worst(counts: Sequence[_Counts], level: float) -> list[FailingObject]:
    """Return the objects whose number of failures has a chance of at most `level`, the least probable first."""
    found = []
    for own in counts:
        timeline = own.subject.timeline
        tails = own.tails
        for position in np.flatnonzero(tails <= level):
            failing = FailingObject(
                object=str(timeline.names[position]),
                type_code=timeline.code,
                failures=int(own.observed[position]),
                expected=float(own.expected[position]),
            )
            found.append((tails[position], -failing.failures, failing.object, failing))
    found.sort(key=lambda row: row[:3])
    return [failing for *_, failing in found[:MAX_NAMED]]
