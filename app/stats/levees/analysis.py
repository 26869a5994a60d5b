"""A levee's flood probability, before and after what it has survived."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.stats.levees.definition import LOAD, CheckedLevee, Levee
from app.stats.levees.simulation import Simulation
from app.stats.probability.limit_state import not_a_number
from app.stats.probability.sampling import Sampling, Tally, beta_of, chance_text, stopped_short
from app.stats.results import Array, Notice, finite
from app.text import rough
from app.warning_codes import WarningCode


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
    """`closing_fails` is the barrier's chance of failing to close, if there is one."""

    def __init__(self, levee: Levee, closing_fails: float | None, sampling: Sampling) -> None:
        self.levee, self.closing_fails, self.sampling, self.checked = (
            levee,
            closing_fails,
            sampling,
            CheckedLevee(levee),
        )
        self.simulation = Simulation(self.checked, self._shares(closing_fails), sampling)
        self.after = None if levee.survived_load is None else self.simulation.posterior(levee.survived_load)
        self.before = self.simulation.prior()

    @staticmethod
    def _shares(closing_fails: float | None) -> Array:
        return np.array([1.0] if closing_fails is None else [closing_fails, 1 - closing_fails])

    def probability(self, closing_fails: float | None, tally: Tally | None = None) -> tuple[float, float]:
        """With its standard error; by default the one that counts the survived load."""
        tally = tally or self.after or self.before
        mean, error = tally.estimate(tally.column("levee") @ self._shares(closing_fails))
        return float(np.clip(mean, 0, 1)), float(error)

    def _flooding(self, tally: Tally) -> Flooding:
        probability, error = self.probability(self.closing_fails, tally)
        causes, by_load = tally.mean("mechanisms").clip(0), tally.mean("levee").clip(0, 1).tolist()
        fragility, errors = tally.estimate(tally.column("fragility"))
        rising = np.maximum.accumulate(fragility.clip(0, 1))
        return Flooding(
            probability=probability,
            standard_error=error,
            beta=beta_of(probability),
            segments=self._segments(tally, probability),
            mechanisms=dict(zip(self.checked.mechanisms, (causes / (causes.sum() or 1)).tolist(), strict=True)),
            fragility=list(map(FragilityPoint, self.simulation.levels.tolist(), rising.tolist(), errors.tolist())),
            probability_if_barrier_fails=by_load[0] if len(by_load) > 1 else None,
            probability_if_barrier_closes=by_load[1] if len(by_load) > 1 else None,
            draws=len(tally.batches) * self.simulation.size,
            not_a_number=int(tally.column("undefined").sum()),
        )

    def _segments(self, tally: Tally, whole: float) -> list[SegmentResult]:
        simulation, results = self.simulation, []
        chances, errors = tally.estimate(tally.column("segments"))
        sizes = [simulation.watched_sections(one) + len(one.strengths) + 1 for one in simulation.samplers]
        figures = np.split(tally.mean("sections"), np.cumsum(sizes)[:-1])
        for sampler, chance, error, own in zip(
            simulation.samplers, chances.clip(0, whole).tolist(), errors.tolist(), figures, strict=True
        ):
            watched = simulation.watched_sections(sampler)
            section, direction = float(np.clip(own[:watched].max(), 0, chance)), -own[watched:]
            names, length = [*(one.name for one in sampler.strengths), LOAD], np.linalg.norm(direction)
            alpha = dict(zip(names, (direction / length).tolist(), strict=True)) if 0 < length < np.inf else {}
            factor = finite(chance / section) if section else None
            results.append(
                SegmentResult(
                    sampler.segment.name, chance, error, beta_of(chance), section, factor, sampler.sections, alpha
                )
            )
        return results

    def analysis(self) -> LeveeAnalysis:
        prior, posterior = self._flooding(self.before), self._flooding(self.after) if self.after else None
        final, required = posterior or prior, self.levee.required_failure_probability
        warnings = [*self.checked.warnings, *self.simulation.warnings, *not_a_number(prior.not_a_number, prior.draws)]
        for name, one in (("the prior", prior), ("the posterior", posterior)):
            warnings += stopped_short(one.probability, one.standard_error, self.sampling.precision, name) if one else []
        retained = float(np.clip(self.after.column("retained").mean(), 0, 1)) if self.after else None
        return LeveeAnalysis(
            explanation=_explain(self.levee, prior, posterior),
            prior=prior,
            posterior=posterior,
            retained_share=retained,
            survived_load=self.levee.survived_load,
            barrier_failure_probability=self.closing_fails,
            required_failure_probability=required,
            meets_requirement=None if required is None else final.probability <= required,
            warnings=warnings + _cautions(final, retained, required),
        )


def _explain(levee: Levee, prior: Flooding, posterior: Flooding | None) -> str:
    final, text = posterior or prior, f"The yearly flood probability is {chance_text(prior.probability)}"
    if posterior:
        text += (
            f", and {chance_text(posterior.probability)} given that the levee survived a load of"
            f" {levee.survived_load:g}"
        )
    if required := levee.required_failure_probability:
        text += f". That {'meets' if final.probability <= required else 'misses'} the required {chance_text(required)}"
    if len(final.segments) > 1 and final.probability:
        weakest = max(final.segments, key=lambda one: one.probability)
        text += f". {'After the update, the' if posterior else 'The'} weakest segment is {weakest.name}"
    return f"{text}."


def _cautions(final: Flooding, retained: float | None, required: float | None) -> list[Notice]:
    notices = []
    if not final.probability:
        notices.append(
            Notice(
                WarningCode.NO_FAILURE_FOUND, "No draw failed. That suggests a probability of 0, and does not prove it."
            )
        )
    if required and abs(final.probability - required) < 2 * final.standard_error:
        message = "The probability lies within two standard errors of the requirement. Ask for a finer `precision`."
        notices.append(Notice(WarningCode.CLOSE_TO_REQUIREMENT, message))
    if retained is not None:
        message = "The update assumes that the levee is as strong now as when it survived that load."
        if retained < 0.05:
            message += f" Only {rough(100 * retained, 2)}% of the draws survive it, so the model may be too gloomy."
        notices.append(Notice(WarningCode.STRENGTH_ASSUMED_CONSTANT, message))
    return notices


@dataclass(frozen=True)
class LeveeYear:
    """`year` counts from the end of the records. `probability` follows the firm verdicts, `constant` none, and
    `weibull` every fitted Weibull.
    """

    year: int
    barrier_failure_probability: float
    probability: float
    standard_error: float
    constant: float
    weibull: float
    extrapolated: bool


@dataclass(frozen=True, kw_only=True)
class LeveeOutlook:
    explanation: str
    years: list[LeveeYear]
    required_failure_probability: float | None
    first_year_beyond_requirement: int | None


def outlook(sampled: SampledLevee, closing: Sequence[tuple[float, float, float, bool]]) -> LeveeOutlook:
    """`closing` has for each year the barrier's chance of failing: firm, constant, Weibull; and if that is far out."""
    years = [
        LeveeYear(
            year,
            firm,
            *sampled.probability(firm),
            sampled.probability(constant)[0],
            sampled.probability(weibull)[0],
            beyond,
        )
        for year, (firm, constant, weibull, beyond) in enumerate(closing, start=1)
    ]
    required = sampled.levee.required_failure_probability
    first = next((one.year for one in years if required and one.probability > required), None)
    text = (
        f"As the barrier ages, the yearly flood probability is {chance_text(years[0].probability)} in year 1 and"
        f" {rough(years[-1].probability)} in year {len(years)}."
    )
    if required:
        text += f" It {f'misses the requirement from year {first}' if first else 'meets the requirement throughout'}."
    return LeveeOutlook(
        explanation=text, years=years, required_failure_probability=required, first_year_beyond_requirement=first
    )
