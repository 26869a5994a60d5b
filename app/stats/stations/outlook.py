"""Will the station still cope, and is it the wear or the load that decides?

probability per peak   Pf = sum over the spans of heads of P(span) * P(shortfall | span)
failures per year      peaks per year * Pf
annual probability     1 - exp(-peaks per year * Pf), as the peaks are a Poisson process
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.stats.probability.sampling import chance_text
from app.stats.results import Array, Notice
from app.stats.stations.capacity import Fleet
from app.stats.stations.checked_station import CheckedStation
from app.stats.stations.definition import ROUNDING_MARGIN, Station
from app.stats.stations.head_spans import HeadSpans, head_spans
from app.text import rough
from app.warning_codes import WarningCode

# The failures per year must grow by more than this factor to count as rising.
MIN_RISE_FACTOR = 1.05
# Wear or load drives the rise alone if it adds more than this many times what the other does.
DOMINANCE_FACTOR = 3
# Heads beyond a curve get a warning if their probability exceeds this share of Pf, kept between the two limits.
NOTABLE_SHARE_OF_FAILURES = 0.01
MIN_NOTABLE_PROBABILITY = 1e-12
MAX_NOTABLE_PROBABILITY = 1e-4

Driver = Literal["wear", "load", "both", "neither"]
DRIVER_TEXTS: dict[Driver, str] = {
    "wear": "Wear drives the rise.",
    "load": "The loads drive the rise, far more than wear.",
    "both": "Wear and the loads both drive the rise.",
}


@dataclass(frozen=True)
class StationYear:
    year: int
    probability_per_peak: float
    failures_per_year: float
    annual_probability: float


@dataclass(frozen=True)
class PumpOutlook:
    """`unavailability` has one value for each year, and so has the `mean_life`, in years, of a pump with a `life`."""

    name: str
    unavailability: list[float]
    mean_life: list[float] | None


@dataclass(frozen=True, kw_only=True)
class StationOutlook:
    """In `wear_frozen` the pumps stay as in the first year, and in `loads_frozen` the demand, peaks and heads do."""

    explanation: str
    driver: Driver
    first_year_beyond_requirement: int | None
    required_failure_probability: float | None
    years: list[StationYear]
    wear_frozen: list[StationYear]
    loads_frozen: list[StationYear]
    pumps: list[PumpOutlook]
    warnings: list[Notice]


def station_outlook(checked: CheckedStation, live: Mapping[str, Array]) -> StationOutlook:
    """Return the probability of a shortfall in each year, also with only the loads or only the wear changing.

    `live` has, by year, the unavailability of the pumps that take it from the records.
    """
    station = checked.station
    loads = checked.loads
    # From (pumps, 2, years) to two arrays of (years, pumps).
    worn, frozen = np.array([checked.unavailabilities(pump, live) for pump in station.pumps]).transpose(1, 2, 0)
    fleet = Fleet(station.pumps, np.vstack([worn, frozen]))
    worn_cases = np.arange(station.years.size)
    frozen_cases = station.years.size + worn_cases

    demands = list(dict.fromkeys(loads.demand))
    demand_of_year = np.array([demands.index(demand) for demand in loads.demand])
    spans = head_spans(fleet, loads)
    failure = fleet.failure(spans.low, spans.high, demands)

    years = _yearly_figures(station, failure[demand_of_year, worn_cases], spans.probabilities, loads.peaks)
    wear_frozen = _yearly_figures(station, failure[demand_of_year, frozen_cases], spans.probabilities, loads.peaks)
    loads_frozen = _yearly_figures(
        station, failure[demand_of_year[0], worn_cases], spans.probabilities[0], loads.peaks[:1]
    )

    required = station.required_failure_probability
    first_year_beyond = _first_year_beyond(years, required)
    driver = _driver(years, wear_frozen, loads_frozen)
    warnings = checked.warnings + _beyond_curve_warnings(station, spans, years)
    if fleet.states is None:
        message = (
            "There are too many kinds of pump to list their combinations,"
            " so capacities are rounded to 0.05% of the whole."
        )
        warnings.append(Notice(WarningCode.CAPACITIES_ROUNDED, message))
    return StationOutlook(
        explanation=_explain(years, driver, required, first_year_beyond),
        driver=driver,
        first_year_beyond_requirement=first_year_beyond,
        required_failure_probability=required,
        years=years,
        wear_frozen=wear_frozen,
        loads_frozen=loads_frozen,
        pumps=[
            PumpOutlook(
                name=pump.name,
                unavailability=by_year.tolist(),
                mean_life=checked.lives[pump.name].tolist() if pump.life else None,
            )
            for pump, by_year in zip(station.pumps, worn.T, strict=True)
        ],
        warnings=warnings,
    )


def _yearly_figures(station: Station, failure: Array, span_probabilities: Array, peaks: Array) -> list[StationYear]:
    """Average `failure` (years, spans) over the heads. The other arrays may hold one year, which serves for all."""
    per_peak = (failure * span_probabilities).sum(axis=1).clip(0, 1)
    failures_per_year = peaks * per_peak
    annual_probability = -np.expm1(-failures_per_year)
    return [
        StationYear(
            year=year,
            probability_per_peak=float(per_peak[index]),
            failures_per_year=float(failures_per_year[index]),
            annual_probability=float(annual_probability[index]),
        )
        for index, year in enumerate(station.years.tolist())
    ]


def _first_year_beyond(years: list[StationYear], required: float | None) -> int | None:
    if required is None:
        return None
    return next((row.year for row in years if row.annual_probability > required), None)


def _driver(years: list[StationYear], wear_frozen: list[StationYear], loads_frozen: list[StationYear]) -> Driver:
    """Return what makes the failures per year rise from the first year to the last."""
    at_start = years[0].failures_per_year
    if years[-1].failures_per_year <= MIN_RISE_FACTOR * at_start:
        return "neither"
    rise_by_load = wear_frozen[-1].failures_per_year - at_start
    rise_by_wear = loads_frozen[-1].failures_per_year - at_start
    if rise_by_load > DOMINANCE_FACTOR * rise_by_wear:
        return "load"
    if rise_by_wear > DOMINANCE_FACTOR * rise_by_load:
        return "wear"
    return "both"


def _beyond_curve_warnings(station: Station, spans: HeadSpans, years: list[StationYear]) -> list[Notice]:
    per_peak = np.array([row.probability_per_peak for row in years])
    threshold = np.clip(NOTABLE_SHARE_OF_FAILURES * per_peak, MIN_NOTABLE_PROBABILITY, MAX_NOTABLE_PROBABILITY)
    warnings = []
    for pump in station.pumps:
        if not pump.curve:
            continue
        last_head = pump.curve[-1].head
        probability_beyond = spans.probabilities[:, spans.high > last_head + ROUNDING_MARGIN].sum(axis=1)
        is_notable = probability_beyond > threshold
        if is_notable.any():
            message = (
                f"From {years[is_notable.argmax()].year} the head passes the end of the curve of '{pump.name}'"
                f" ({last_head:g}), where it gives nothing:"
                f" at up to {rough(100 * probability_beyond.max(), 2)}% of the peaks."
            )
            warnings.append(Notice(WarningCode.BEYOND_CURVE, message))
    return warnings


def _explain(years: list[StationYear], driver: Driver, required: float | None, first_year_beyond: int | None) -> str:
    quoted_years = [years[0], years[-1]] if len(years) > 1 else years
    figures = " and ".join(f"{chance_text(row.annual_probability)} in {row.year}" for row in quoted_years)
    sentences = [f"The yearly chance that the pumps cannot meet a peak is {figures}."]
    if driver != "neither":
        sentences.append(DRIVER_TEXTS[driver])
    if required is not None:
        if first_year_beyond:
            sentences.append(f"The station misses the required {chance_text(required)} first in {first_year_beyond}.")
        else:
            sentences.append("The station meets the requirement throughout.")
    return " ".join(sentences)
