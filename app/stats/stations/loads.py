"""A station's demand, peaks and head in each year."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from app.stats.probability.distributions import law_of
from app.stats.probability.laws import Banded, Constant, Law
from app.stats.results import AnalysisError, Array, Notice
from app.stats.stations.conditioning import Conditioned
from app.stats.stations.definition import EvidencePeriod, Load, NetworkLoad, Station, TrendedRise, YearValue
from app.stats.stations.network import Network, band_of
from app.stats.stations.trends import about_trend
from app.text import nearest_name_hint
from app.warning_codes import WarningCode

MOST_TERMS = 200


def _years_of(given: Sequence[YearValue | EvidencePeriod], name: str) -> Array:
    years = np.array([one.year for one in given], dtype=int)
    if (np.diff(years) <= 0).any():
        raise AnalysisError(f"The years of `{name}` must ascend.")
    return years


class Loads:
    """Each list has one entry for each year of the station."""

    def __init__(self, station: Station, seed: int) -> None:
        self.station, self.years, self.seed, self.warnings = station, station.years, seed, list[Notice]()
        self.demand = self._laws(station.demand, "demand")
        self.sea = self._laws(0.0 if station.sea_level is None else station.sea_level, "sea_level")
        self.rise, self.peaks = self._rise(), self._peaks()

    def _laws(self, given: Load, name: str) -> list[Law]:
        if not isinstance(given, NetworkLoad):
            return [law_of(given, f"`{name}`")] * self.years.size
        network = Network(given.nodes)
        if given.node not in network.nodes:
            raise AnalysisError(
                f"`{name}` takes the unknown node '{given.node}'{nearest_name_hint(given.node, network.nodes)}."
            )
        for period in given.periods:
            network.check_evidence(period.evidence)
        evidence = [{}, *(one.evidence for one in given.periods)]
        periods = np.searchsorted(_years_of(given.periods, f"{name}.periods"), self.years, "right").tolist()
        laws = {period: Conditioned(network, evidence[period], self.seed).law(given.node) for period in set(periods)}
        if given.node not in network.laws:
            message = (
                f"`{name}` is a formula, which is sampled: levels rarer than about 1 in 10,000 peaks are poorly known."
            )
            self.warnings.append(Notice(WarningCode.SAMPLED_LOAD, message))
        return [laws[period] for period in periods]

    def _peaks(self) -> Array:
        given = self.station.peaks_per_year
        if not isinstance(given, list):
            return np.full(self.years.size, float(given))
        if given[0].year > self.years[0] or min(one.value for one in given) < 0:
            raise AnalysisError(f"`peaks_per_year` needs values of 0 or more, the first for {self.years[0]} or before.")
        return np.array([one.value for one in given], dtype=float)[
            np.searchsorted(_years_of(given, "peaks_per_year"), self.years, "right") - 1
        ]

    def _rise(self) -> list[Law]:
        given, years, name = self.station.sea_level_rise, self.years, "`sea_level_rise`"
        if given is None:
            return [Constant(0.0)] * years.size
        if not isinstance(given, TrendedRise):
            known = _years_of(given, "sea_level_rise")
            if known[0] > years[0] or known[-1] < years[-1]:
                message = (
                    f"The sea level rise is given for {known[0]} to {known[-1]}, and is held level outside those years."
                )
                self.warnings.append(Notice(WarningCode.RISE_HELD_LEVEL, message))
            return list(map(Constant, np.interp(years, known, [one.value for one in given]).tolist()))
        # An accelerating rise has no spread in its first two years.
        quantiles = given.quantiles(years, name)
        sure = np.ptp(quantiles, axis=1) == 0
        fitted, residuals = given.fitted(years[~sure], name) if not sure.all() else ([], np.zeros(0))
        self.warnings += about_trend(given, years.tolist(), residuals, name)
        rest = iter([Banded(law, *band_of(given.percentiles, name)) for law in fitted] if given.percentiles else fitted)
        return [Constant(float(row[0])) if known else next(rest) for row, known in zip(quantiles, sure, strict=True)]

    def single_heads(self, index: int) -> tuple[Array, Array] | None:
        """The heads of a year with their chances, if there are only some."""
        rise = self.rise[index]
        if self.sea[index].atoms is None or not isinstance(rise, Constant):
            return None
        levels, chances = self.sea[index].weighted_values()
        return levels + rise.value - (self.station.canal_level or 0.0), chances

    @np.errstate(all="ignore")
    def head_exceedance(self, index: int, heads: Array) -> Array:
        """Sums over the narrower of the sea level and its rise, so that the other keeps the sum smooth."""

        def width(law: Law) -> float:
            return (
                0.0
                if law.atoms is not None and law.atoms.size <= MOST_TERMS
                else float(np.ptp(law.at(np.array([-1.0, 1.0]))))
            )

        narrow, wide = sorted(
            (self.rise[index], self.sea[index]), key=lambda law: (not isinstance(law, Constant), width(law))
        )
        values, chances = narrow.weighted_values(0.25)
        if values.size > MOST_TERMS:
            scores = np.linspace(-5, 5, MOST_TERMS)
            values, chances = narrow.at(scores), special.softmax(-(scores**2) / 2)
        return np.asarray(wide.exceedance(heads[:, None] + (self.station.canal_level or 0.0) - values) @ chances)
