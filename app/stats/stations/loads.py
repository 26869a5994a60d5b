"""A station's demand, peaks and head in each year. The head is sea level + sea level rise - canal level."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from app.stats.probability.distribution_families import Banded, Constant, ProbabilityDistribution
from app.stats.probability.distributions import build_distribution
from app.stats.results import AnalysisError, Array, Notice
from app.stats.stations.conditioning import Conditioned
from app.stats.stations.definition import EvidencePeriod, Load, NetworkLoad, Station, TrendedRise, YearValue
from app.stats.stations.network import Network, score_band
from app.stats.stations.trends import trend_warnings
from app.text import nearest_name_hint
from app.warning_codes import WarningCode

# The convolution of the sea level and its rise sums over at most this many values of one of them.
MAX_TERMS = 200
# For a continuous distribution those values lie this far apart in normal score.
SCORE_STEP = 0.25
# A discrete one with too many values is read at evenly spaced scores, up to this on either side.
MAX_SCORE = 5


class Loads:
    """The loads on a station, with one entry for each of its years.

    `demand` is the distribution of a peak's demand, `sea_level` and `rise` are those of the sea level and its rise, and
    `peaks` is the expected number of peaks.
    """

    def __init__(self, station: Station, seed: int) -> None:
        self.station = station
        self.years = station.years
        self.seed = seed
        self.canal_level = station.canal_level or 0.0
        self.warnings: list[Notice] = []
        self.demand = self._distributions(station.demand, "demand")
        self.sea_level = self._distributions(0.0 if station.sea_level is None else station.sea_level, "sea_level")
        self.rise = self._rise()
        self.peaks = self._peaks()

    def _distributions(self, load: Load, field: str) -> list[ProbabilityDistribution]:
        if isinstance(load, NetworkLoad):
            return self._network_distributions(load, field)
        return [build_distribution(load, f"`{field}`")] * self.years.size

    def _network_distributions(self, load: NetworkLoad, field: str) -> list[ProbabilityDistribution]:
        """Return the distribution of the load's node in each year, given the evidence of that year's period."""
        network = Network(load.nodes)
        if load.node not in network.nodes:
            raise AnalysisError(
                f"`{field}` takes the unknown node '{load.node}'{nearest_name_hint(load.node, network.nodes)}."
            )
        for period in load.periods:
            network.check_evidence(period.evidence)
        # Period 0 is the time before the first given period, which has no evidence.
        evidence = [{}, *(period.evidence for period in load.periods)]
        period_starts = _ascending_years(load.periods, f"{field}.periods")
        period_of_year = np.searchsorted(period_starts, self.years, "right").tolist()
        by_period = {
            period: Conditioned(network, evidence[period], self.seed).distribution(load.node)
            for period in set(period_of_year)
        }
        if load.node not in network.marginals:
            message = (
                f"`{field}` is a formula, which is sampled: levels rarer than about 1 in 10,000 peaks are poorly known."
            )
            self.warnings.append(Notice(WarningCode.SAMPLED_LOAD, message))
        return [by_period[period] for period in period_of_year]

    def _peaks(self) -> Array:
        given = self.station.peaks_per_year
        if not isinstance(given, list):
            return np.full(self.years.size, float(given))
        values = np.array([entry.value for entry in given], dtype=float)
        if given[0].year > self.years[0] or values.min() < 0:
            raise AnalysisError(f"`peaks_per_year` needs values of 0 or more, the first for {self.years[0]} or before.")
        latest_entry = np.searchsorted(_ascending_years(given, "peaks_per_year"), self.years, "right") - 1
        return values[latest_entry]

    def _rise(self) -> list[ProbabilityDistribution]:
        given = self.station.sea_level_rise
        if given is None:
            return [Constant(0.0)] * self.years.size
        if isinstance(given, TrendedRise):
            return self._trended_rise(given)
        return self._interpolated_rise(given)

    def _interpolated_rise(self, given: Sequence[YearValue]) -> list[ProbabilityDistribution]:
        given_years = _ascending_years(given, "sea_level_rise")
        first = given_years[0]
        last = given_years[-1]
        if first > self.years[0] or last < self.years[-1]:
            message = f"The sea level rise is given for {first} to {last}, and is held level outside those years."
            self.warnings.append(Notice(WarningCode.RISE_HELD_LEVEL, message))
        rises = np.interp(self.years, given_years, [entry.value for entry in given])
        return [Constant(rise) for rise in rises.tolist()]

    def _trended_rise(self, trend: TrendedRise) -> list[ProbabilityDistribution]:
        name = "`sea_level_rise`"
        quantiles = trend.quantiles(self.years, name)
        # An accelerating rise has no spread in its first two years, so there is no distribution to fit.
        has_spread = np.ptp(quantiles, axis=1) != 0
        fitted: list[ProbabilityDistribution] = []
        residuals = np.zeros(0)
        if has_spread.any():
            fitted, residuals = trend.fitted(self.years[has_spread], name)
        self.warnings += trend_warnings(trend, self.years.tolist(), residuals, name)

        rises: list[ProbabilityDistribution] = [Constant(float(row[0])) for row in quantiles]
        for index, distribution in zip(np.flatnonzero(has_spread), fitted, strict=True):
            if trend.percentiles:
                low, high = score_band(trend.percentiles, name)
                rises[index] = Banded(distribution, low, high)
            else:
                rises[index] = distribution
        return rises

    def discrete_heads(self, index: int) -> tuple[Array, Array] | None:
        """Return the heads of the year at `index` and their probabilities, or None if they are continuous."""
        rise = self.rise[index]
        sea_level = self.sea_level[index]
        if sea_level.atoms is None or not isinstance(rise, Constant):
            return None
        levels, probabilities = sea_level.weighted_values()
        return levels + rise.value - self.canal_level, probabilities

    @np.errstate(all="ignore")
    def head_exceedance(self, index: int, heads: Array) -> Array:
        """Return the probability that the head exceeds each of `heads`, in the year at `index`.

            P(head > h) = sum over x of P(narrow = x) * P(wide > h + canal level - x)

        `narrow` is the narrower of the sea level and its rise. Summing over that one keeps the result smooth.
        """
        narrow, wide = sorted(
            (self.rise[index], self.sea_level[index]),
            key=lambda distribution: (not isinstance(distribution, Constant), _width(distribution)),
        )
        values, probabilities = narrow.weighted_values(SCORE_STEP)
        if values.size > MAX_TERMS:
            scores = np.linspace(-MAX_SCORE, MAX_SCORE, MAX_TERMS)
            values = narrow.at(scores)
            probabilities = normal_weights(scores)
        return np.asarray(wide.exceedance(heads[:, None] + self.canal_level - values) @ probabilities)


def normal_weights(scores: Array) -> Array:
    """Return the standard normal density at evenly spaced `scores`, scaled to add up to 1."""
    return np.asarray(special.softmax(-(scores**2) / 2))


def _width(distribution: ProbabilityDistribution) -> float:
    """Return the distance between the values at scores -1 and 1, or 0 if there are few enough values to sum exactly."""
    if distribution.atoms is not None and distribution.atoms.size <= MAX_TERMS:
        return 0.0
    return float(np.ptp(distribution.at(np.array([-1.0, 1.0]))))


def _ascending_years(entries: Sequence[YearValue | EvidencePeriod], field: str) -> Array:
    years = np.array([entry.year for entry in entries], dtype=int)
    if (np.diff(years) <= 0).any():
        raise AnalysisError(f"The years of `{field}` must ascend.")
    return years
