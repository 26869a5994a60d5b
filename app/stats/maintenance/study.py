"""What a comparison of maintenance strategies takes."""

from dataclasses import dataclass, field, replace
from typing import Annotated

from annotated_types import Ge, Le, Len, MaxLen

from app.stats.fault_trees.definition import Hours, Input, Logic, Name, Rate
from app.stats.results import AnalysisError
from app.text import some_of

Money = Annotated[float, Ge(0), Le(1e15)]
Units = Annotated[float, Ge(0), Le(1e9)]
Years = Annotated[float, Ge(1e-4), Le(1e4)]


@dataclass(frozen=True, kw_only=True)
class Repair(Input):
    """What one failure of an event or of a whole gate costs, and how many such units there are."""

    item: Name
    units: Units = 1
    cost: Money


@dataclass(frozen=True, kw_only=True)
class Task(Input):
    """Planned work, done every `interval_years`; `cost` is per unit."""

    name: Name
    interval_years: Years
    units: Units = 1
    cost: Money
    outages: Units = 0
    outage_hours: Hours = 0


@dataclass(frozen=True, kw_only=True)
class Strategy(Input):
    """`rates` are the failure rates per hour under this strategy, for events that have none or another."""

    rates: dict[Name, Rate] = field(default_factory=dict)
    tasks: Annotated[list[Task], MaxLen(1000)] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Study(Logic):
    """`functions` names the top gate of each function of the structure."""

    functions: Annotated[dict[Name, Name], Len(1, 20)]
    strategies: Annotated[dict[Name, Strategy], Len(1, 20)]
    repairs: Annotated[list[Repair], MaxLen(200)] = field(default_factory=list)
    horizon_years: Years = 100
    discount_rate: Annotated[float, Ge(0), Le(1)] = 0.016

    def under(self, strategy: str) -> Logic:
        """The trees with that strategy's rates in place."""
        rates = self.strategies[strategy].rates
        events = {
            name: replace(event, rate=rates[name], type_code=None, rate_source=None, age=None, shape=None, drawn=None)
            if name in rates
            else event
            for name, event in self.events.items()
        }
        return Logic(gates=self.gates, events=events, common_causes=self.common_causes)

    def check(self) -> None:
        named = [*self.functions.values(), *(repair.item for repair in self.repairs)]
        if unknown := [name for name in named if name not in self.gates and name not in self.events]:
            raise AnalysisError(
                f"Functions or repairs refer to {some_of(unknown)}, which is neither a gate nor an event."
            )
        for repair in self.repairs:
            if repair.item in self.events and not self.events[repair.item].needs_rate:
                raise AnalysisError(
                    f"Repair item '{repair.item}' has no failure rate, so its repairs cannot be counted."
                )
        for name, strategy in self.strategies.items():
            if unknown := [event for event in strategy.rates if event not in self.events]:
                raise AnalysisError(f"Strategy '{name}' has a rate for {some_of(unknown)}, which is no event.")
            logic = self.under(name)
            rated = {key: one for key, one in logic.events.items() if one.needs_rate}
            if missing := [key for key, one in rated.items() if one.rate is None and one.type_code is None]:
                raise AnalysisError(f"Strategy '{name}' has no rate for {some_of(missing)}.")
            logic.check()
