"""A fault tree as people write it, and the checks that make it one."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Len, MaxLen

from app.stats.fault_trees import expressions
from app.stats.fault_trees.expressions import Expression
from app.stats.inputs import Hours as Hours
from app.stats.inputs import Input as Input
from app.stats.inputs import Name as Name
from app.stats.inputs import Probability as Probability
from app.stats.inputs import Rate as Rate
from app.stats.inputs import Shape
from app.stats.inputs import Text as Text
from app.stats.results import AnalysisError, Array
from app.text import some_of

MOST_NODES, MOST_LEVELS, MOST_TOGETHER = 50_000, 1000, 10
COPIES = re.compile(r"\s*([0-9]{1,9})\s*[×*]\s*(.+)")

RateSource = Literal["updated", "stated", "fitted", "weibull"]


@dataclass(frozen=True, kw_only=True)
class Gate(Input):
    """An input `62×name` stands for 62 independent copies, apart from what is marked `shared` below them."""

    type: Literal["and", "or", "at_least", "not", "xor"]
    inputs: Annotated[list[Name], Len(1, MOST_NODES)]
    k: Annotated[int, Gt(0)] | None = None
    shared: bool = False
    description: Text | None = None


@dataclass(frozen=True, kw_only=True)
class Event(Input):
    """Give `probability`, or `state` for a house event, or a rate with `mission_time`, `mttr` or `test_interval`.

    The rate is `rate` per hour, or that of `type_code` in the records. With a `shape`, the type-code follows a
    Weibull of that shape. Tests come together unless `first_test` staggers them. With a `moment`, `probability` is
    that at this time and not the mean between tests. `drawn` gives the uncertainty of `rate` or `probability`. Times
    are in hours.
    """

    probability: Probability | None = None
    state: bool | None = None
    mission_time: Hours | None = None
    mttr: Hours | None = None
    test_interval: Hours | None = None
    rate: Rate | None = None
    type_code: Name | None = None
    rate_source: RateSource | None = None
    age: Hours | None = None
    shape: Shape | None = None
    first_test: Hours | None = None
    moment: Hours | None = None
    drawn: Expression | None = None
    shared: bool = False
    description: Text | None = None

    @property
    def needs_rate(self) -> bool:
        return self.probability is None and self.state is None

    @property
    def follows_weibull(self) -> bool:
        return self.rate_source == "weibull" or self.shape is not None

    def probability_at(self, rate: Array) -> Array:
        if self.mission_time is not None:
            return np.asarray(-np.expm1(-rate * self.mission_time))
        if self.mttr is not None:
            return np.asarray(rate * self.mttr / (1 + rate * self.mttr))
        if self.test_interval and self.moment is not None:
            return expressions.periodic_test(rate, self.test_interval, self.first_test or 0.0, self.moment)
        if self.test_interval is not None:
            x = rate * self.test_interval
            series = x / 2 - x**2 / 6 + x**3 / 24
            return np.where(x < 1e-4, series, 1 + np.expm1(-x) / np.maximum(x, 1e-4))
        return np.full(np.shape(rate), float(self.state or self.probability or 0))

    def probability_when(self, rate: Array, time: Array) -> Array:
        """At a time in the long run of its tests."""
        if not self.test_interval:
            return self.probability_at(rate)
        return np.asarray(-np.expm1(-rate * ((time - (self.first_test or 0.0)) % self.test_interval)))

    def fault(self) -> str | None:
        kinds = (self.probability, self.state, self.mission_time, self.mttr, self.test_interval)
        rates = sum(given is not None for given in (self.rate, self.type_code))
        if sum(kind is not None for kind in kinds) != 1:
            return "needs exactly one of `probability`, `state`, `mission_time`, `mttr` and `test_interval`"
        if rates != self.needs_rate:
            return "needs either a `rate` or a `type_code`" if self.needs_rate else "has a rate that it does not use"
        if self.rate_source is not None and self.type_code is None:
            return "has a `rate_source` but no `type_code`"
        if self.shape is not None and (self.type_code is None or self.rate_source not in (None, "weibull")):
            return "has a `shape`, which takes a `type_code` and no other `rate_source` than weibull"
        if (self.first_test is not None or self.moment is not None) and not self.test_interval:
            return "has a `first_test` or a `moment` but no `test_interval`"
        if self.drawn and (self.type_code or self.state is not None):
            return "has `drawn`, which is for a `rate` or a `probability`"
        if self.drawn and (fault := expressions.fault_in(self.drawn)):
            return f"has a `drawn` in which {fault}"
        if self.age is not None and not self.follows_weibull:
            return "has an `age`, which only the `rate_source` weibull uses"
        return None


@dataclass(frozen=True, kw_only=True)
class CommonCause(Input):
    """The share `beta` of the members' probability strikes all of them, and all their copies, at once.

    Other models have `factors`: MGL those for 2, 3... members, and alpha-factor and phi-factor those for 1, 2...
    """

    members: Annotated[list[Name], Len(1, MOST_NODES)]
    beta: Probability | None = None
    model: Literal["beta-factor", "MGL", "alpha-factor", "phi-factor"] = "beta-factor"
    factors: Annotated[list[Probability], Len(1, MOST_TOGETHER)] | None = None

    def shares(self, size: int) -> list[float]:
        """Of a member's probability, for each one combination of 1, 2... of so many (NUREG/CR-5485)."""
        factors = self.factors or []
        if self.model == "phi-factor":
            return factors
        if self.model == "MGL":
            levels = [math.prod(factors[:done]) * (1 - [*factors, 0][done]) for done in range(len(factors) + 1)]
        else:
            weighted = [level * one for level, one in enumerate(factors, start=1)]
            levels = [one / sum(weighted) for one in weighted]
        return [one / math.comb(size - 1, others) for others, one in enumerate(levels)]

    def fault(self) -> str | None:
        if (self.beta is None) == (self.factors is None) or (self.model == "beta-factor") != (self.factors is None):
            return "needs a `beta`, or another `model` with its `factors`"
        if self.model in ("alpha-factor", "phi-factor") and not any(self.factors or ()):
            return "needs a factor above 0"
        return None


@dataclass(frozen=True, kw_only=True)
class Logic(Input):
    gates: Annotated[dict[Name, Gate], MaxLen(MOST_NODES)]
    events: Annotated[dict[Name, Event], MaxLen(MOST_NODES)]
    common_causes: dict[Name, CommonCause] = field(default_factory=dict)

    def inputs(self, gate: Gate) -> Iterator[tuple[str, int | None]]:
        """Each input's name, with its number of copies if it asks for any."""
        for text in gate.inputs:
            match = None if text in self.gates or text in self.events else COPIES.fullmatch(text)
            yield (match[2], int(match[1])) if match else (text, None)

    def check(self) -> None:
        if twice := sorted(self.gates.keys() & self.events.keys()):
            raise AnalysisError(f"These names stand for both a gate and an event: {some_of(twice)}.")
        for name, event in self.events.items():
            if fault := event.fault():
                raise AnalysisError(f"Event '{name}' {fault}.")
        for name, gate in self.gates.items():
            if fault := self._gate_fault(gate):
                raise AnalysisError(f"Gate '{name}' {fault}.")
        self._check_depth({name: [one for one, _ in self.inputs(gate)] for name, gate in self.gates.items()})
        self._check_common_causes()

    def _gate_fault(self, gate: Gate) -> str | None:
        inputs = list(self.inputs(gate))
        size = sum(1 if copies is None else copies for _, copies in inputs)
        plain = [name for name, copies in inputs if copies is None]
        if unknown := [name for name, _ in inputs if name not in self.gates and name not in self.events]:
            return f"refers to {some_of(unknown)}, which is neither a gate nor an event"
        if any(copies == 0 for _, copies in inputs):
            return "asks for 0 copies"
        if any(copies and (self.gates.get(name) or self.events[name]).shared for name, copies in inputs):
            return "asks for copies of something that is marked `shared`"
        if gate.type in ("at_least", "xor") and len(set(plain)) < len(plain):
            return "lists an input twice; write `2×name` for two independent copies"
        if gate.type == "not" and size != 1:
            return "is a `not` and needs exactly one input"
        if gate.type != "at_least":
            return None if gate.k is None else "has a `k` but is no `at_least` gate"
        return None if gate.k and gate.k <= size else f"needs a `k` from 1 to its {size:,} inputs"

    @staticmethod
    def _check_depth(below: Mapping[str, list[str]]) -> None:
        depth: dict[str, int] = {}
        try:
            for name in TopologicalSorter(below).static_order():
                depth[name] = max((depth[one] + 1 for one in below.get(name, ())), default=0)
        except CycleError as error:
            raise AnalysisError(f"These gates form a cycle: {some_of(error.args[1][::-1], 12)}.") from None
        if (deepest := max(depth.values(), default=0)) > MOST_LEVELS:
            raise AnalysisError(f"The tree is {deepest:,} gates deep; the limit is {MOST_LEVELS:,}.")

    def _check_common_causes(self) -> None:
        grouped: set[str] = set()
        for name, group in self.common_causes.items():
            events = [self.events.get(member) for member in group.members]
            if name in self.gates or name in self.events:
                raise AnalysisError(f"Common cause '{name}' has the name of a gate or event.")
            if fault := group.fault():
                raise AnalysisError(f"Common cause '{name}' {fault}.")
            if any(event is None or event.state is not None for event in events):
                raise AnalysisError(f"Common cause '{name}' has a member that is no basic event.")
            if (
                len(
                    {repr(replace(event, description=None, shared=False, first_test=None)) for event in events if event}
                )
                > 1
            ):
                raise AnalysisError(f"The members of common cause '{name}' must have the same probability or rate.")
            if again := sorted(grouped.intersection(group.members)):
                raise AnalysisError(f"{some_of(again)} cannot be in two common causes.")
            grouped.update(group.members)


@dataclass(frozen=True, kw_only=True)
class Tree(Logic):
    """Without `top`, the top is the one gate that is no input to another."""

    top: Name | None = None

    def find_top(self) -> str:
        if self.top is not None:
            if self.top not in self.gates:
                raise AnalysisError(f"The top '{self.top}' is not one of the gates.")
            return self.top
        used = {name for gate in self.gates.values() for name, _ in self.inputs(gate)}
        tops = [name for name in self.gates if name not in used]
        if len(tops) != 1:
            found = f"{some_of(tops)} could each be it" if tops else "there are no gates"
            raise AnalysisError(f"The top gate is not clear: {found}. Name it in `top`.")
        return tops[0]
