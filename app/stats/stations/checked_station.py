"""What follows from a station's document alone: its loads, and the life and unavailability of its pumps."""

from collections.abc import Mapping

import numpy as np

from app.stats.probability import distribution_families
from app.stats.results import Array
from app.stats.stations.availability import ONE_YEAR_REPAIR, unavailability
from app.stats.stations.definition import Pump, Station, TrendedLife, TrendedRise
from app.stats.stations.loads import Loads, normal_weights
from app.stats.stations.network import product_moment, score_band
from app.stats.stations.trends import trend_warnings

# A mean life is summed over these normal scores. They reach further upwards, where a long tail adds to the mean.
LIFE_SCORES = np.arange(-9, 12, 0.05)
# In years. These keep the unavailability a number, whatever the fit gives.
MIN_MEAN_LIFE = 1e-100
MAX_MEAN_LIFE = 1e100


class CheckedStation:
    """A station that has passed its checks. `lives` has the mean life by year, in years, of each pump with a `life`."""

    def __init__(self, station: Station, seed: int) -> None:
        station.check()
        self.station = station
        self.loads = Loads(station, seed)
        self.warnings = list(self.loads.warnings)
        self.lives = {
            pump.name: self._mean_lives(pump.life, f"the life of '{pump.name}'") for pump in station.pumps if pump.life
        }
        if station.one_year_repair and self.lives:
            self.warnings.append(ONE_YEAR_REPAIR)

    @np.errstate(all="ignore")
    def _mean_lives(self, life: TrendedLife, name: str) -> Array:
        """Return the mean life in each year, given that the sea level rise lies in the scenario's band.

        The normal scores of life and rise have the correlation rho: the product of those along the chain between them.
        Given the life's score z, that of the rise is normal with mean rho * z and variance 1 - rho ** 2. By Bayes' rule
        each z is weighted by the probability of the band under that normal.
        """
        years = self.station.years
        distributions, residuals = life.fitted(years, name)
        self.warnings += trend_warnings(life, years.tolist(), residuals, name)
        weights = normal_weights(LIFE_SCORES)
        rise = self.station.sea_level_rise
        if life.rank_correlations and isinstance(rise, TrendedRise) and rise.percentiles:
            rho = float(product_moment(np.array(life.rank_correlations)).prod())
            band = score_band(rise.percentiles, name)
            low, high = ((limit - rho * LIFE_SCORES) / (1 - rho**2) ** 0.5 for limit in band)
            weights *= distribution_families.normal_mass(low, high)
        means = np.array([distribution.at(LIFE_SCORES) @ weights / weights.sum() for distribution in distributions])
        return means.clip(MIN_MEAN_LIFE, MAX_MEAN_LIFE)

    def unavailabilities(self, pump: Pump, from_records: Mapping[str, Array]) -> tuple[Array, Array]:
        """Return a pump's unavailability in each year: as it wears, and with its wear frozen in the first year.

        `from_records` has, by year, that of each pump with a type-code or a fault tree.
        """
        year_count = self.station.years.size
        if pump.life:
            lives = self.lives[pump.name]
            mttr = None if self.station.one_year_repair else pump.mttr
            return unavailability(lives, mttr), unavailability(np.full(year_count, lives[0]), mttr)
        if pump.unavailability is None:
            by_year = from_records[pump.name]
        else:
            by_year = np.full(year_count, float(pump.unavailability))
        return by_year, np.full(year_count, by_year[0])
