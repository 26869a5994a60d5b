"""A levee's flood probability year by year, as the barrier in front of it ages. The levee itself does not change."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.stats.levees.analysis import SampledLevee
from app.stats.probability.sampling import chance_text
from app.text import rough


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
    """Return the flood probability for each year in `closing`.

    A year has the barrier's probability of failing to close by the firm verdicts, with constant rates, and with every
    fitted Weibull; and then whether those are extrapolated far beyond the records.
    """
    years = []
    for year, (firm, constant, weibull, extrapolated) in enumerate(closing, start=1):
        probability, error = sampled.probability(firm)
        with_constant_rates, _ = sampled.probability(constant)
        with_weibulls, _ = sampled.probability(weibull)
        years.append(
            LeveeYear(
                year=year,
                barrier_failure_probability=firm,
                probability=probability,
                standard_error=error,
                constant=with_constant_rates,
                weibull=with_weibulls,
                extrapolated=extrapolated,
            )
        )
    text = (
        f"As the barrier ages, the yearly flood probability is {chance_text(years[0].probability)} in year 1 and"
        f" {rough(years[-1].probability)} in year {len(years)}."
    )
    required = sampled.levee.required_failure_probability
    first_miss = None
    if required:
        first_miss = next((entry.year for entry in years if entry.probability > required), None)
        if first_miss:
            text += f" It misses the requirement from year {first_miss}."
        else:
            text += " It meets the requirement throughout."
    return LeveeOutlook(
        explanation=text, years=years, required_failure_probability=required, first_year_beyond_requirement=first_miss
    )
