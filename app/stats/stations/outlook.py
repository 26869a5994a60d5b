"""Will the station still cope, and is it the wear or the load that decides?"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.probability import laws
from app.stats.probability.sampling import chance_text
from app.stats.results import Array, Notice
from app.stats.stations.availability import ONE_YEAR_REPAIR, unavailability
from app.stats.stations.capacity import Fleet
from app.stats.stations.definition import TOUCHING, Pump, Station, TrendedLife, TrendedRise
from app.stats.stations.loads import Loads
from app.stats.stations.network import band_of, product_moment
from app.stats.stations.trends import about_trend
from app.text import rough
from app.warning_codes import WarningCode

SPANS, SPANS_ON_LATTICE, MOST_EXACT_WORK = 400, 100, 20_000_000
Driver = Literal["wear", "load", "both", "neither"]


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


class CheckedStation:
    """All that follows from the document alone."""

    def __init__(self, station: Station, seed: int) -> None:
        station.check()
        self.station, self.loads = station, Loads(station, seed)
        self.warnings = list(self.loads.warnings)
        self.lives = {
            pump.name: self._mean_lives(pump.life, f"the life of '{pump.name}'") for pump in station.pumps if pump.life
        }
        if station.one_year_repair and self.lives:
            self.warnings.append(ONE_YEAR_REPAIR)

    @np.errstate(all="ignore")
    def _mean_lives(self, life: TrendedLife, name: str) -> Array:
        """Given the scenario's band of sea level rise, as far as the life is tied to that."""
        years, rise, scores = self.station.years, self.station.sea_level_rise, np.arange(-9, 12, 0.05)
        fitted, residuals = life.fitted(years, name)
        self.warnings += about_trend(life, years.tolist(), residuals, name)
        weights = special.softmax(-(scores**2) / 2)
        if life.rank_correlations and isinstance(rise, TrendedRise) and rise.percentiles:
            rho = float(product_moment(np.array(life.rank_correlations)).prod())
            weights *= laws.mass(
                *((end - rho * scores) / (1 - rho**2) ** 0.5 for end in band_of(rise.percentiles, name))
            )
        return np.array([law.at(scores) @ weights / weights.sum() for law in fitted]).clip(1e-100, 1e100)

    def down(self, pump: Pump, live: Mapping[str, Array]) -> tuple[Array, Array]:
        """By year: with wear, and with the first year's."""
        size, mttr = self.station.years.size, None if self.station.one_year_repair else pump.mttr
        if pump.life:
            return unavailability(self.lives[pump.name], mttr), unavailability(
                np.full(size, self.lives[pump.name][0]), mttr
            )
        own = live[pump.name] if pump.unavailability is None else np.full(size, float(pump.unavailability))
        return own, np.full(size, own[0])


def _head_spans(fleet: Fleet, loads: Loads) -> tuple[Array, Array, Array]:
    """Spans of heads, and the chance of each in each year.

    Single heads are kept as they are, if that is little work.
    """
    count, knots = loads.years.size, fleet.knots
    if not knots.size:
        return (heads := np.zeros(1)), heads, np.ones((count, 1))
    single = [found for index in range(count) if (found := loads.single_heads(index))]
    if len(single) == count:
        heads = np.unique(np.concatenate([own for own, _ in single]).clip(knots[0], knots[-1] + 1))
        each = 20_000 if fleet.states is None else len(fleet.states[0]) + 10 * count
        if heads.size * each * len(set(loads.demand)) <= MOST_EXACT_WORK:
            places = (np.searchsorted(heads, own.clip(knots[0], knots[-1] + 1)) for own, _ in single)
            return (
                heads,
                heads,
                np.array([np.bincount(at, own[1], heads.size) for at, own in zip(places, single, strict=True)]),
            )
    edges = np.union1d(knots, np.linspace(knots[0], knots[-1], SPANS if fleet.states else SPANS_ON_LATTICE))
    above = []
    for index in range(count):
        checkpoint()
        above.append(loads.head_exceedance(index, edges + TOUCHING))
    low, high = np.append(edges[0], edges + 2 * TOUCHING), np.append(edges, edges[-1] + 1)
    return low, high, (-np.diff(above, prepend=1.0, append=0.0)).clip(0)


def station_outlook(checked: CheckedStation, live: Mapping[str, Array]) -> StationOutlook:
    """`live` has, by year, the unavailability of the pumps that take it from the records."""
    station, loads = checked.station, checked.loads
    worn, frozen = np.array([checked.down(pump, live) for pump in station.pumps]).transpose(1, 2, 0)
    fleet, demands = Fleet(station.pumps, np.vstack([worn, frozen])), list(dict.fromkeys(loads.demand))
    low, high, chances = _head_spans(fleet, loads)
    failure, each = fleet.failure(low, high, demands), np.arange(station.years.size)
    period = np.array([demands.index(one) for one in loads.demand])

    def line(by_span: Array, peaks: Array) -> list[StationYear]:
        per_peak = by_span.sum(axis=1).clip(0, 1)
        columns = (station.years, per_peak, peaks * per_peak, -np.expm1(-peaks * per_peak))
        return list(map(StationYear, *(one.tolist() for one in columns)))

    years = line(failure[period, each] * chances, loads.peaks)
    wear_frozen = line(failure[period, each.size + each] * chances, loads.peaks)
    loads_frozen = line(failure[period[0], each] * chances[0], loads.peaks[:1])
    required, driver = station.required_failure_probability, _driver(years, wear_frozen, loads_frozen)
    first = next((one.year for one in years if required is not None and one.annual_probability > required), None)
    warnings = checked.warnings + _beyond_curves(station, high, chances, years)
    if fleet.states is None:
        message = (
            "There are too many kinds of pump to list their combinations,"
            " so capacities are rounded to 0.05% of the whole."
        )
        warnings.append(Notice(WarningCode.CAPACITIES_ROUNDED, message))
    return StationOutlook(
        explanation=_explain(years, driver, required, first),
        driver=driver,
        first_year_beyond_requirement=first,
        required_failure_probability=required,
        years=years,
        wear_frozen=wear_frozen,
        loads_frozen=loads_frozen,
        pumps=[
            PumpOutlook(pump.name, own.tolist(), checked.lives[pump.name].tolist() if pump.life else None)
            for pump, own in zip(station.pumps, worn.T, strict=True)
        ],
        warnings=warnings,
    )


def _driver(years: list[StationYear], wear_frozen: list[StationYear], loads_frozen: list[StationYear]) -> Driver:
    start, end = years[0].failures_per_year, years[-1].failures_per_year
    by_load, by_wear = wear_frozen[-1].failures_per_year - start, loads_frozen[-1].failures_per_year - start
    if end <= 1.05 * start:
        return "neither"
    return "load" if by_load > 3 * by_wear else "wear" if by_wear > 3 * by_load else "both"


def _beyond_curves(station: Station, heads: Array, chances: Array, years: list[StationYear]) -> list[Notice]:
    notices, failing = [], np.array([one.probability_per_peak for one in years])
    for pump in station.pumps:
        beyond = chances[:, heads > pump.curve[-1].head + TOUCHING].sum(axis=1) if pump.curve else 0 * failing
        if pump.curve and (matters := beyond > np.clip(0.01 * failing, 1e-12, 1e-4)).any():
            message = (
                f"From {years[matters.argmax()].year} the head passes the end of the curve of '{pump.name}'"
                f" ({pump.curve[-1].head:g}), where it gives nothing:"
                f" at up to {rough(100 * beyond.max(), 2)}% of the peaks."
            )
            notices.append(Notice(WarningCode.BEYOND_CURVE, message))
    return notices


def _explain(years: list[StationYear], driver: Driver, required: float | None, first: int | None) -> str:
    start, end = (f"{chance_text(one.annual_probability)} in {one.year}" for one in (years[0], years[-1]))
    text = f"The yearly chance that the pumps cannot meet a peak is {start}{f' and {end}' if len(years) > 1 else ''}."
    text += {
        "wear": " Wear drives the rise.",
        "load": " The loads drive the rise, far more than wear.",
        "both": " Wear and the loads both drive the rise.",
        "neither": "",
    }[driver]
    if required is None:
        return text
    verdict = (
        f"misses the required {chance_text(required)} first in {first}" if first else "meets the requirement throughout"
    )
    return f"{text} The station {verdict}."
