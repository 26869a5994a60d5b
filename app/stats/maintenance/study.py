"""The input of a comparison of maintenance strategies."""

from dataclasses import dataclass, field, replace
from typing import Annotated

from annotated_types import Ge, Le, Len, MaxLen

from app.stats.fault_trees.definition import Logic
from app.stats.inputs import Hours, Input, Name, Rate
from app.stats.results import AnalysisError
from app.text import some_of

# The limits are far beyond any real value, and keep products and quotients of them finite.
MIN_YEARS = 1e-4
MAX_YEARS = 1e4
Money = Annotated[float, Ge(0), Le(1e15)]
Units = Annotated[float, Ge(0), Le(1e9)]
Years = Annotated[float, Ge(MIN_YEARS), Le(MAX_YEARS)]

# As in Haile (2022). The discount rate is real, so net of inflation.
DEFAULT_HORIZON_YEARS = 100
DEFAULT_DISCOUNT_RATE = 0.016


@dataclass(frozen=True, kw_only=True)
class Repair(Input):
    """What one failure of an event or of a whole gate costs, and how many such units there are."""

    item: Name
    units: Units = 1
    cost: Money


@dataclass(frozen=True, kw_only=True)
class Task(Input):
    """Planned work, done every `interval_years`. `cost` is per unit. Each time takes `outages` of `outage_hours`."""

    name: Name
    interval_years: Years
    units: Units = 1
    cost: Money
    outages: Units = 0
    outage_hours: Hours = 0


@dataclass(frozen=True, kw_only=True)
class Strategy(Input):
    """`rates` are failure rates per hour under this strategy, by event. They replace an event's own rate."""

    rates: dict[Name, Rate] = field(default_factory=dict)
    tasks: Annotated[list[Task], MaxLen(1000)] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Study(Logic):
    """`functions` names the top gate of each function of the structure."""

    functions: Annotated[dict[Name, Name], Len(1, 20)]
    strategies: Annotated[dict[Name, Strategy], Len(1, 20)]
    repairs: Annotated[list[Repair], MaxLen(200)] = field(default_factory=list)
    horizon_years: Years = DEFAULT_HORIZON_YEARS
    discount_rate: Annotated[float, Ge(0), Le(1)] = DEFAULT_DISCOUNT_RATE

    def logic_under(self, strategy: str) -> Logic:
        """Return the trees with that strategy's rates in place."""
        rates = self.strategies[strategy].rates
        events = dict(self.events)
        for name in events.keys() & rates.keys():
            events[name] = replace(
                events[name], rate=rates[name], type_code=None, rate_source=None, age=None, shape=None, drawn=None
            )
        return Logic(gates=self.gates, events=events, common_causes=self.common_causes)

    def check(self) -> None:
        """Raise an `AnalysisError` that names the first thing that is wrong, under any of the strategies."""
        referred_to = [*self.functions.values(), *(repair.item for repair in self.repairs)]
        if unknown := [name for name in referred_to if not self._defines(name)]:
            raise AnalysisError(
                f"Functions or repairs refer to {some_of(unknown)}, which is neither a gate nor an event."
            )
        for repair in self.repairs:
            if repair.item in self.events and not self.events[repair.item].needs_rate:
                raise AnalysisError(
                    f"Repair item '{repair.item}' has no failure rate, so its repairs cannot be counted."
                )
        for strategy in self.strategies:
            self._check_strategy(strategy)

    def _check_strategy(self, strategy: str) -> None:
        if unknown := [name for name in self.strategies[strategy].rates if name not in self.events]:
            raise AnalysisError(f"Strategy '{strategy}' has a rate for {some_of(unknown)}, which is no event.")
        logic = self.logic_under(strategy)
        without_rate = [
            name
            for name, event in logic.events.items()
            if event.needs_rate and event.rate is None and event.type_code is None
        ]
        if without_rate:
            raise AnalysisError(f"Strategy '{strategy}' has no rate for {some_of(without_rate)}.")
        logic.check()
