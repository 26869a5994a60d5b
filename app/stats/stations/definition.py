"""The document that describes a pumping station, and the checks that it is complete and consistent."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Le, Len, Lt, MaxLen

from app.stats.inputs import Hours, Input, Name, Number, Probability
from app.stats.probability.distributions import Distribution
from app.stats.results import AnalysisError, Array
from app.stats.stations.network import Evidence, Nodes, Percentiles
from app.stats.stations.trends import MAX_YEARS, QuantileTrend, Year

MAX_PUMPS = 100
MAX_PERIODS = 20
# Sums of levels or discharges have rounding errors. A head or a demand within this of its limit does not pass it.
ROUNDING_MARGIN = 1e-9

Amount = Annotated[float, Ge(0), Le(1e12)]
Level = Annotated[float, Ge(-1e9), Le(1e9)]


@dataclass(frozen=True, kw_only=True)
class YearValue(Input):
    year: Year
    value: Level


@dataclass(frozen=True, kw_only=True)
class EvidencePeriod(Input):
    """Evidence that holds from `year` until the next period."""

    year: Year
    evidence: dict[Name, Evidence] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class NetworkLoad(Input):
    """The `node` of a network. Before the first of the `periods` there is no evidence."""

    nodes: Nodes
    node: Name
    periods: Annotated[list[EvidencePeriod], MaxLen(MAX_PERIODS)] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class TrendedRise(QuantileTrend):
    """A scenario keeps the rise between two of its `percentiles`."""

    percentiles: Percentiles | None = None


@dataclass(frozen=True, kw_only=True)
class TrendedLife(QuantileTrend):
    """In years. `rank_correlations` are those of a chain from the sea level rise to this life, such as [0.8, -0.6]."""

    rank_correlations: Annotated[list[Annotated[float, Gt(-1), Lt(1)]], MaxLen(10)] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class PumpCurvePoint(Input):
    head: Level
    discharge: Amount


@dataclass(frozen=True, kw_only=True)
class Pump(Input):
    """Give `capacity` or a `curve`; and `unavailability`, a `life` or `type_code` with `mttr` in hours, or a
    `fault_tree`.
    """

    name: Name
    count: Annotated[int, Ge(1), Le(MAX_PUMPS)] = 1
    capacity: Amount | None = None
    curve: Annotated[list[PumpCurvePoint], Len(2, 50)] | None = None
    unavailability: Probability | None = None
    life: TrendedLife | None = None
    type_code: Name | None = None
    fault_tree: Name | None = None
    mttr: Hours | None = None

    def discharge(self, heads: Array) -> Array:
        """Return what one such pump discharges at each head.

        A curve is linear between its points. Below its first head it keeps its first discharge, and above its last it
        gives nothing.
        """
        if not self.curve:
            return np.full(heads.shape, self.capacity or 0.0)
        curve_heads = np.array([point.head for point in self.curve], dtype=float)
        curve_discharges = np.array([point.discharge for point in self.curve], dtype=float)
        is_beyond_curve = heads > curve_heads[-1] + ROUNDING_MARGIN
        return np.where(is_beyond_curve, 0.0, np.interp(heads, curve_heads, curve_discharges))

    def fault(self, one_year_repair: bool) -> str | None:
        """Return what is wrong with this pump, as the rest of a sentence that starts with its name."""
        if (self.capacity is None) == (self.curve is None):
            return "needs either a `capacity` or a `curve`"
        if self.curve and (np.diff([point.head for point in self.curve]) <= 0).any():
            return "has a curve whose heads do not ascend"
        sources = (self.unavailability, self.life, self.type_code, self.fault_tree)
        if sum(source is not None for source in sources) != 1:
            return "needs exactly one of `unavailability`, `life`, `type_code` and `fault_tree`"
        if self.mttr is None and (self.type_code or (self.life and not one_year_repair)):
            return "needs an `mttr`: the hours that a repair takes"
        if self.mttr is not None and not (self.life or self.type_code):
            return "has an `mttr` that it does not use"
        return None


Load = Distribution | NetworkLoad | Number
ByYear = Annotated[list[YearValue], Len(1, MAX_YEARS)]
Peaks = ByYear | Annotated[float, Ge(0), Le(1e6)]
Rise = ByYear | TrendedRise
Pumps = Annotated[list[Pump], Len(1, MAX_PUMPS)]


@dataclass(frozen=True, kw_only=True)
class Station(Input):
    """The head is `sea_level` + `sea_level_rise` - `canal_level`. The rise is linear between its years; a value of
    `peaks_per_year` holds from its year on. The requirement is on the yearly probability.
    """

    demand: Load
    peaks_per_year: Peaks
    pumps: Pumps
    start_year: Year
    end_year: Year
    sea_level: Load | None = None
    canal_level: Level | None = None
    sea_level_rise: Rise | None = None
    one_year_repair: bool = False
    required_failure_probability: Probability | None = None

    @property
    def years(self) -> Array:
        return np.arange(self.start_year, self.end_year + 1)

    def check(self) -> None:
        """Refuse years or pumps that are inconsistent. The loads are checked when `Loads` is built."""
        if not 0 <= self.end_year - self.start_year < MAX_YEARS:
            raise AnalysisError(f"`end_year` must be `start_year` or later, with at most {MAX_YEARS} years in all.")
        if sum(pump.count for pump in self.pumps) > MAX_PUMPS:
            raise AnalysisError(f"The limit is {MAX_PUMPS} pumps.")
        if len({pump.name for pump in self.pumps}) < len(self.pumps):
            raise AnalysisError("Two pumps have the same name.")
        for pump in self.pumps:
            if fault := pump.fault(self.one_year_repair):
                raise AnalysisError(f"Pump '{pump.name}' {fault}.")
            if pump.curve and (self.sea_level is None or self.canal_level is None):
                raise AnalysisError(
                    f"Pump '{pump.name}' has a curve, so the head takes a `sea_level` and a `canal_level`."
                )
