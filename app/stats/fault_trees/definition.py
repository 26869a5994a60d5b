"""A fault tree as people write it, the probability of each kind of event, and the checks on that input."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal

import numpy as np
from annotated_types import Gt, Len, MaxLen

from app.stats.fault_trees.expressions import Expression, expression_error
from app.stats.fault_trees.periodic_tests import mean_unavailability, periodic_test
from app.stats.inputs import Hours, Input, Name, Probability, Rate, Shape, Text
from app.stats.results import AnalysisError, Array
from app.text import some_of

# These two bound the time and memory that one tree can take. Nodes are counted with all copies written out.
MAX_NODES = 50_000
MAX_DEPTH = 1000
# A common cause with `factors` gets an event for each combination of its members: 1,023 for ten.
MAX_COMMON_CAUSE_SIZE = 10
# The highest rate per hour that the type `Rate` accepts. Rates that are computed or drawn keep to it too.
MAX_RATE = 1e6
# Enough to follow most cycles all the way round in an error message.
MAX_CYCLE_NAMES_SHOWN = 12
# An input such as `62×gate` or `62*gate`.
COPIES_PATTERN = re.compile(r"\s*(?P<copies>[0-9]{1,9})\s*[×*]\s*(?P<name>.+)")

RateSource = Literal["updated", "stated", "fitted", "weibull"]


@dataclass(frozen=True, kw_only=True)
class Gate(Input):
    """A logic gate. An `at_least` gate fails when `k` or more of its inputs do.

    An input `62×name` stands for 62 independent copies, apart from what is marked `shared` below them.
    """

    type: Literal["and", "or", "at_least", "not", "xor"]
    inputs: Annotated[list[Name], Len(1, MAX_NODES)]
    k: Annotated[int, Gt(0)] | None = None
    shared: bool = False
    description: Text | None = None


@dataclass(frozen=True, kw_only=True)
class Event(Input):
    """Give `probability`, or `state` for a house event, or a rate with `mission_time`, `mttr` or `test_interval`.

    The rate is `rate` per hour, or that of `type_code` in the records. With a `shape`, the type-code follows a
    Weibull of that shape. All tests start at time 0 unless `first_test` staggers them. With a `moment`, the event's
    probability is taken at that time, instead of as the mean between tests. `drawn` gives the uncertainty of `rate` or
    `probability`. Times are in hours.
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
        """Return the event's probability for each failure rate λ (per hour) in `rate`.

        fails within a mission t       1 - exp(-λt)
        revealed and repaired          λ·MTTR / (1 + λ·MTTR)
        hidden, and tested every τ     1 - (1 - exp(-λτ)) / (λτ), the mean between tests; or the value at `moment`
        """
        if self.mission_time is not None:
            return np.asarray(-np.expm1(-rate * self.mission_time))
        if self.mttr is not None:
            return np.asarray(rate * self.mttr / (1 + rate * self.mttr))
        if self.test_interval and self.moment is not None:
            return periodic_test(rate, self.test_interval, self.first_test or 0.0, self.moment)
        if self.test_interval is not None:
            return mean_unavailability(rate, self.test_interval)
        return np.full(np.shape(rate), float(self.state or self.probability or 0))

    def probability_at_time(self, rate: Array, time: Array) -> Array:
        """Return 1 - exp(-λ · hours since the last test), as if the tests had always been running.

        An event that is not tested has the same probability at every `time`.
        """
        if not self.test_interval:
            return self.probability_at(rate)
        hours_since_test = (time - (self.first_test or 0.0)) % self.test_interval
        return np.asarray(-np.expm1(-rate * hours_since_test))

    def input_error(self) -> str | None:
        """Return what is wrong with this combination of fields, worded to follow "Event 'name'", or None."""
        kinds = (self.probability, self.state, self.mission_time, self.mttr, self.test_interval)
        if sum(kind is not None for kind in kinds) != 1:
            return "needs exactly one of `probability`, `state`, `mission_time`, `mttr` and `test_interval`"
        rates_given = sum(source is not None for source in (self.rate, self.type_code))
        if self.needs_rate and rates_given != 1:
            return "needs either a `rate` or a `type_code`"
        if not self.needs_rate and rates_given:
            return "has a rate that it does not use"
        if self.rate_source is not None and self.type_code is None:
            return "has a `rate_source` but no `type_code`"
        if self.shape is not None and (self.type_code is None or self.rate_source not in (None, "weibull")):
            return "has a `shape`, which takes a `type_code` and no other `rate_source` than weibull"
        if (self.first_test is not None or self.moment is not None) and not self.test_interval:
            return "has a `first_test` or a `moment` but no `test_interval`"
        if self.drawn and (self.type_code or self.state is not None):
            return "has `drawn`, which is for a `rate` or a `probability`"
        if self.drawn and (error := expression_error(self.drawn)):
            return f"has a `drawn` in which {error}"
        if self.age is not None and not self.follows_weibull:
            return "has an `age`, which only the `rate_source` weibull uses"
        return None


@dataclass(frozen=True, kw_only=True)
class CommonCause(Input):
    """The share `beta` of the members' probability strikes all of them, and all their copies, at once.

    Other models have `factors`: MGL those for 2, 3... members, and alpha-factor and phi-factor those for 1, 2...
    """

    members: Annotated[list[Name], Len(1, MAX_NODES)]
    beta: Probability | None = None
    model: Literal["beta-factor", "MGL", "alpha-factor", "phi-factor"] = "beta-factor"
    factors: Annotated[list[Probability], Len(1, MAX_COMMON_CAUSE_SIZE)] | None = None

    def shares(self, size: int) -> list[float]:
        """Return Q_k / Q for k = 1, 2..., in a group of m = `size` members (NUREG/CR-5485).

        Q is a member's total probability, and Q_k that of the event that fails one particular set of k members.
        f_k is the factor for k members.

            phi-factor     f_k
            MGL            f_2 ··· f_k · (1 - f_(k+1)) / C(m - 1, k - 1), where f is 0 after the last factor
            alpha-factor   k·f_k / (Σ j·f_j) / C(m - 1, k - 1)
        """
        factors = self.factors or []
        if self.model == "phi-factor":
            return factors
        if self.model == "MGL":
            share_by_size = [
                math.prod(factors[:others]) * (1 - next_factor) for others, next_factor in enumerate([*factors, 0])
            ]
        else:
            weights = [k * alpha for k, alpha in enumerate(factors, start=1)]
            share_by_size = [weight / sum(weights) for weight in weights]
        return [share / math.comb(size - 1, k - 1) for k, share in enumerate(share_by_size, start=1)]

    def input_error(self) -> str | None:
        """Return what is wrong with this combination of fields, worded to follow "Common cause 'name'", or None."""
        if self.model == "beta-factor":
            fits_model = self.beta is not None and self.factors is None
        else:
            fits_model = self.beta is None and self.factors is not None
        if not fits_model:
            return "needs a `beta`, or another `model` with its `factors`"
        if self.model in ("alpha-factor", "phi-factor") and not any(self.factors or ()):
            return "needs a factor above 0"
        return None


@dataclass(frozen=True, kw_only=True)
class Logic(Input):
    """Gates and events by name, without a choice of top: what a fault tree and a maintenance study share."""

    gates: Annotated[dict[Name, Gate], MaxLen(MAX_NODES)]
    events: Annotated[dict[Name, Event], MaxLen(MAX_NODES)]
    common_causes: dict[Name, CommonCause] = field(default_factory=dict)

    def inputs(self, gate: Gate) -> Iterator[tuple[str, int | None]]:
        """Yield each input's name and its number of copies, which is None for a plain reference."""
        for text in gate.inputs:
            # A gate or event may itself be named like `2*pump`.
            match = None if self._defines(text) else COPIES_PATTERN.fullmatch(text)
            if match:
                yield match["name"], int(match["copies"])
            else:
                yield text, None

    def check(self) -> None:
        """Raise an `AnalysisError` that names the first thing that is wrong."""
        if ambiguous := sorted(self.gates.keys() & self.events.keys()):
            raise AnalysisError(f"These names stand for both a gate and an event: {some_of(ambiguous)}.")
        for name, event in self.events.items():
            if error := event.input_error():
                raise AnalysisError(f"Event '{name}' {error}.")
        for name, gate in self.gates.items():
            if error := self._gate_error(gate):
                raise AnalysisError(f"Gate '{name}' {error}.")
        self._check_cycles_and_depth()
        self._check_common_causes()

    def _defines(self, name: str) -> bool:
        return name in self.gates or name in self.events

    def _gate_error(self, gate: Gate) -> str | None:
        inputs = list(self.inputs(gate))
        input_count = sum(1 if copies is None else copies for _, copies in inputs)
        plain_references = [name for name, copies in inputs if copies is None]
        if unknown := [name for name, _ in inputs if not self._defines(name)]:
            return f"refers to {some_of(unknown)}, which is neither a gate nor an event"
        if any(copies == 0 for _, copies in inputs):
            return "asks for 0 copies"
        if any(copies and (self.gates.get(name) or self.events[name]).shared for name, copies in inputs):
            return "asks for copies of something that is marked `shared`"
        if gate.type in ("at_least", "xor") and len(set(plain_references)) < len(plain_references):
            return "lists an input twice; write `2×name` for two independent copies"
        if gate.type == "not" and input_count != 1:
            return "is a `not` and needs exactly one input"
        if gate.type != "at_least" and gate.k is not None:
            return "has a `k` but is no `at_least` gate"
        if gate.type == "at_least" and not (gate.k and gate.k <= input_count):
            return f"needs a `k` from 1 to its {input_count:,} inputs"
        return None

    def _check_cycles_and_depth(self) -> None:
        inputs_of = {name: [child for child, _ in self.inputs(gate)] for name, gate in self.gates.items()}
        depth: dict[str, int] = {}
        try:
            for name in TopologicalSorter(inputs_of).static_order():
                depth[name] = max((depth[child] + 1 for child in inputs_of.get(name, ())), default=0)
        except CycleError as error:
            _, cycle_upwards = error.args
            cycle = some_of(cycle_upwards[::-1], MAX_CYCLE_NAMES_SHOWN)
            raise AnalysisError(f"These gates form a cycle: {cycle}.") from None
        deepest = max(depth.values(), default=0)
        if deepest > MAX_DEPTH:
            raise AnalysisError(f"The tree is {deepest:,} gates deep; the limit is {MAX_DEPTH:,}.")

    def _check_common_causes(self) -> None:
        already_grouped: set[str] = set()
        for name, group in self.common_causes.items():
            if self._defines(name):
                raise AnalysisError(f"Common cause '{name}' has the name of a gate or event.")
            if error := group.input_error():
                raise AnalysisError(f"Common cause '{name}' {error}.")
            if any(member not in self.events or self.events[member].state is not None for member in group.members):
                raise AnalysisError(f"Common cause '{name}' has a member that is no basic event.")
            if len({_failure_model(self.events[member]) for member in group.members}) > 1:
                raise AnalysisError(f"The members of common cause '{name}' must have the same probability or rate.")
            if in_two_groups := sorted(already_grouped.intersection(group.members)):
                raise AnalysisError(f"{some_of(in_two_groups)} cannot be in two common causes.")
            already_grouped.update(group.members)


def _failure_model(event: Event) -> str:
    """Return what the members of a common cause must agree on. It is text because `drawn` cannot be hashed."""
    return repr(replace(event, description=None, shared=False, first_test=None))


@dataclass(frozen=True, kw_only=True)
class Tree(Logic):
    """A fault tree. Without `top`, the top is the one gate that is no input to another."""

    top: Name | None = None

    def find_top(self) -> str:
        if self.top is not None:
            if self.top not in self.gates:
                raise AnalysisError(f"The top '{self.top}' is not one of the gates.")
            return self.top
        used_as_input = {name for gate in self.gates.values() for name, _ in self.inputs(gate)}
        candidates = [name for name in self.gates if name not in used_as_input]
        if len(candidates) != 1:
            reason = f"{some_of(candidates)} could each be it" if candidates else "there are no gates"
            raise AnalysisError(f"The top gate is not clear: {reason}. Name it in `top`.")
        return candidates[0]
