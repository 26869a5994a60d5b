"""A levee's yearly flood probability, before and after the load that it has survived.

Behind a barrier that fails to close with probability p:

    P = p * P(flood | the load when it fails) + (1 - p) * P(flood | the load when it closes)
"""

from dataclasses import dataclass

import numpy as np

from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.definition import LOAD, Levee
from app.stats.levees.segments import SegmentSampler
from app.stats.levees.simulation import Simulation
from app.stats.probability.limit_state import not_a_number_warnings
from app.stats.probability.sampling import Sampling, Tally, beta_of, chance_text, precision_warnings
from app.stats.results import Array, Notice, finite
from app.text import rough
from app.warning_codes import WarningCode

# If a smaller share of the draws survives the survived load, the warning says that the model may be too pessimistic.
LOW_RETAINED_SHARE = 0.05


@dataclass(frozen=True)
class SegmentResult:
    """`length_factor` is its probability over that of one section: of the weakest, where there are measurements.

    `alpha` points from the mean failing draw of a section to the origin, so a strength's is positive.
    """

    name: str
    probability: float
    standard_error: float
    beta: float | None
    section_probability: float
    length_factor: float | None
    sections: int
    alpha: dict[str, float]


@dataclass(frozen=True)
class FragilityPoint:
    load: float
    probability: float
    standard_error: float


@dataclass(frozen=True, kw_only=True)
class Flooding:
    """Per year. `mechanisms` has each one's share in the floods that it would begin."""

    probability: float
    standard_error: float
    beta: float | None
    segments: list[SegmentResult]
    mechanisms: dict[str, float]
    fragility: list[FragilityPoint]
    probability_if_barrier_fails: float | None
    probability_if_barrier_closes: float | None
    draws: int
    not_a_number: int


@dataclass(frozen=True, kw_only=True)
class LeveeAnalysis:
    """`posterior` counts the `survived_load`, and is then what the requirement is held against.

    `retained_share` of the draws survive that load.
    """

    explanation: str
    prior: Flooding
    posterior: Flooding | None
    retained_share: float | None
    survived_load: float | None
    barrier_failure_probability: float | None
    required_failure_probability: float | None
    meets_requirement: bool | None
    warnings: list[Notice]


class SampledLevee:
    """Samples a levee once, and gives its answers for any probability that the barrier fails to close.

    `closing_fails` is that probability, or None without a barrier.
    """

    def __init__(self, levee: Levee, closing_fails: float | None, sampling: Sampling) -> None:
        self.levee = levee
        self.closing_fails = closing_fails
        self.sampling = sampling
        self.checked = CheckedLevee(levee)
        self.simulation = Simulation(self.checked, _load_probabilities(closing_fails), sampling)
        # The posterior comes first, since it can refuse the survived load.
        self.posterior_tally = None if levee.survived_load is None else self.simulation.posterior(levee.survived_load)
        self.prior_tally = self.simulation.prior()

    def probability(self, closing_fails: float | None, tally: Tally | None = None) -> tuple[float, float]:
        """Return the flood probability and its standard error: by default the posterior, if there is one."""
        tally = tally or self.posterior_tally or self.prior_tally
        mean, error = tally.estimate(tally.column("levee") @ _load_probabilities(closing_fails))
        return float(np.clip(mean, 0, 1)), float(error)

    def analysis(self) -> LeveeAnalysis:
        prior = self._flooding(self.prior_tally)
        warnings = [
            *self.checked.warnings,
            *self.simulation.warnings,
            *not_a_number_warnings(prior.not_a_number, prior.draws),
            *self._precision_warnings(prior, "the prior"),
        ]
        posterior = None
        retained = None
        if self.posterior_tally:
            posterior = self._flooding(self.posterior_tally)
            retained = float(np.clip(self.posterior_tally.column("retained").mean(), 0, 1))
            warnings += self._precision_warnings(posterior, "the posterior")
        final = posterior or prior
        required = self.levee.required_failure_probability
        return LeveeAnalysis(
            explanation=_explain(self.levee, prior, posterior),
            prior=prior,
            posterior=posterior,
            retained_share=retained,
            survived_load=self.levee.survived_load,
            barrier_failure_probability=self.closing_fails,
            required_failure_probability=required,
            meets_requirement=None if required is None else final.probability <= required,
            warnings=warnings + _result_warnings(final, retained, required),
        )

    def _precision_warnings(self, flooding: Flooding, what: str) -> list[Notice]:
        return precision_warnings(flooding.probability, flooding.standard_error, self.sampling.precision, what)

    def _flooding(self, tally: Tally) -> Flooding:
        """The estimator's weights can be negative, so noise can carry a figure out of its range. It is clipped."""
        probability, error = self.probability(self.closing_fails, tally)
        by_mechanism = tally.mean("mechanisms").clip(0)
        mechanism_shares = by_mechanism / (by_mechanism.sum() or 1)
        if_barrier_fails = None
        if_barrier_closes = None
        if self.levee.barrier:
            if_barrier_fails, if_barrier_closes = tally.mean("levee").clip(0, 1).tolist()
        return Flooding(
            probability=probability,
            standard_error=error,
            beta=beta_of(probability),
            segments=self._segments(tally, probability),
            mechanisms=dict(zip(self.checked.mechanisms, mechanism_shares.tolist(), strict=True)),
            fragility=self._fragility(tally),
            probability_if_barrier_fails=if_barrier_fails,
            probability_if_barrier_closes=if_barrier_closes,
            draws=len(tally.batches) * self.simulation.batch_size,
            not_a_number=int(tally.column("undefined").sum()),
        )

    def _fragility(self, tally: Tally) -> list[FragilityPoint]:
        probabilities, errors = tally.estimate(tally.column("fragility"))
        never_falling = np.maximum.accumulate(probabilities.clip(0, 1))
        return [
            FragilityPoint(load=float(load), probability=float(probability), standard_error=float(error))
            for load, probability, error in zip(self.simulation.fragility_loads, never_falling, errors, strict=True)
        ]

    def _segments(self, tally: Tally, levee_probability: float) -> list[SegmentResult]:
        """A section is never likelier to fail than its segment, nor a segment than the levee."""
        probabilities, errors = tally.estimate(tally.column("segments"))
        probabilities = probabilities.clip(0, levee_probability)
        # For each segment in turn: its watched sections, its strengths, and the load.
        remaining = tally.mean("sections")
        results = []
        for sampler, probability, error in zip(
            self.simulation.samplers, probabilities.tolist(), errors.tolist(), strict=True
        ):
            by_section, remaining = np.split(remaining, [self.simulation.watched_sections(sampler)])
            failing_scores, remaining = np.split(remaining, [len(sampler.strengths) + 1])
            section_probability = float(np.clip(by_section.max(), 0, probability))
            results.append(
                SegmentResult(
                    name=sampler.segment.name,
                    probability=probability,
                    standard_error=error,
                    beta=beta_of(probability),
                    section_probability=section_probability,
                    length_factor=finite(probability / section_probability) if section_probability else None,
                    sections=sampler.sections,
                    alpha=_alpha(sampler, failing_scores),
                )
            )
        return results


def _load_probabilities(closing_fails: float | None) -> Array:
    """Return the probability of each of `CheckedLevee.loads`."""
    return np.array([1.0] if closing_fails is None else [closing_fails, 1 - closing_fails])


def _alpha(sampler: SegmentSampler, failing_scores: Array) -> dict[str, float]:
    """Return the unit vector opposite to the mean scores of the failing draws, or nothing if no draw failed."""
    direction = -failing_scores
    length = np.linalg.norm(direction)
    if not 0 < length < np.inf:
        return {}
    names = [*(strength.name for strength in sampler.strengths), LOAD]
    return dict(zip(names, (direction / length).tolist(), strict=True))


def _explain(levee: Levee, prior: Flooding, posterior: Flooding | None) -> str:
    final = posterior or prior
    text = f"The yearly flood probability is {chance_text(prior.probability)}"
    if posterior:
        text += (
            f", and {chance_text(posterior.probability)} given that the levee survived a load of"
            f" {levee.survived_load:g}"
        )
    if required := levee.required_failure_probability:
        outcome = "meets" if final.probability <= required else "misses"
        text += f". That {outcome} the required {chance_text(required)}"
    if len(final.segments) > 1 and final.probability:
        weakest = max(final.segments, key=lambda segment: segment.probability)
        opening = "After the update, the" if posterior else "The"
        text += f". {opening} weakest segment is {weakest.name}"
    return f"{text}."


def _result_warnings(final: Flooding, retained: float | None, required: float | None) -> list[Notice]:
    warnings = []
    if not final.probability:
        message = "No draw failed. That suggests a probability of 0, and does not prove it."
        warnings.append(Notice(WarningCode.NO_FAILURE_FOUND, message))
    if required and abs(final.probability - required) < 2 * final.standard_error:
        message = "The probability lies within two standard errors of the requirement. Ask for a finer `precision`."
        warnings.append(Notice(WarningCode.CLOSE_TO_REQUIREMENT, message))
    if retained is not None:
        message = "The update assumes that the levee is as strong now as when it survived that load."
        if retained < LOW_RETAINED_SHARE:
            message += f" Only {rough(100 * retained, 2)}% of the draws survive it, so the model may be too gloomy."
        warnings.append(Notice(WarningCode.STRENGTH_ASSUMED_CONSTANT, message))
    return warnings
