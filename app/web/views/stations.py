"""What is shown of a pumping station's outlook."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.stats.stations.outlook import StationOutlook

# The table has a row for every tenth year, or for every 25th in a long outlook, so that it stays short.
YEARS_BETWEEN_ROWS = 10
YEARS_BETWEEN_ROWS_IF_LONG = 25
LONG_OUTLOOK_YEARS = 100


@dataclass(frozen=True, kw_only=True)
class YearRow:
    """Probabilities that the station fails to meet the demand."""

    year: int
    per_peak: float
    per_year: float
    per_year_if_only_loads_change: float
    per_year_if_only_wear_changes: float


def years_to_show(years: Sequence[int], first_beyond_requirement: int | None) -> set[int]:
    """Return the first and last year, the round ones, and the first in which the requirement is missed."""
    step = YEARS_BETWEEN_ROWS if len(years) < LONG_OUTLOOK_YEARS else YEARS_BETWEEN_ROWS_IF_LONG
    return {year for year in years if year % step == 0 or year in (years[0], years[-1], first_beyond_requirement)}


@dataclass(frozen=True)
class StationView:
    analysis: StationOutlook

    @property
    def meets_requirement(self) -> bool:
        """In every year of the outlook."""
        return not self.analysis.first_year_beyond_requirement

    @property
    def years(self) -> list[YearRow]:
        outlook = self.analysis
        shown = years_to_show([result.year for result in outlook.years], outlook.first_year_beyond_requirement)
        return [
            YearRow(
                year=result.year,
                per_peak=result.probability_per_peak,
                per_year=result.annual_probability,
                per_year_if_only_loads_change=outlook.wear_frozen[index].annual_probability,
                per_year_if_only_wear_changes=outlook.loads_frozen[index].annual_probability,
            )
            for index, result in enumerate(outlook.years)
            if result.year in shown
        ]
