"""Formulas with their definitions, as one list of steps that NumPy evaluates for many draws at once."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from graphlib import CycleError, TopologicalSorter

import numpy as np

from app.stats.probability.parsing import NAME, Token, parse
from app.stats.results import AnalysisError, Array
from app.text import some_of

# These two limit the work for each draw.
MAX_DEFINITIONS = 100
MAX_OPERATIONS = 2000
# Splitting a formula into failure modes multiplies its parts, and each mode costs a search for its design point.
MAX_PARTS = 64
MAX_NAMES_IN_CYCLE_MESSAGE = 12

# The steps to evaluate, in order. With each are the earlier results that no later step needs.
_Plan = list[tuple[int, list[int]]]
# Steps [[a, b], [c]] stand for min(max(a, b), c).
_Modes = list[list[int]]


def _power(base: Array, exponent: Array) -> Array:
    """Return base^exponent. 1^infinity is indeterminate, so it is NaN here, where NumPy gives 1."""
    result = base**exponent
    is_infinite = np.isinf(exponent)
    if is_infinite.any():
        result = np.where(is_infinite & (base == 1), np.nan, result)
    return np.asarray(result)


OPERATIONS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": _power,
    "negative": np.negative,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "abs": np.abs,
    "min": lambda *parts: reduce(np.minimum, parts),
    "max": lambda *parts: reduce(np.maximum, parts),
}


@dataclass(frozen=True)
class Step:
    """A "number" or a "name" with its `text`, or an operation on the earlier steps whose indices are `arguments`."""

    kind: str
    arguments: tuple[int, ...] = ()
    text: str = ""


class Formulas:
    """Formulas over the variables in `names`. A formula is known by the index of its last step.

    `definitions` name parts that formulas and other definitions may use; errors call them by `noun`. Equal
    subexpressions share one step, so they are evaluated once.

    steps     all steps, each after its arguments
    inputs    for each step, the variables on which it depends
    defined   for each definition, its last step
    named     for each definition, the variables and definitions that its own text mentions
    """

    def __init__(self, names: Collection[str], definitions: Mapping[str, str], noun: str = "definition") -> None:
        if len(definitions) > MAX_DEFINITIONS:
            raise AnalysisError(f"The limit is {MAX_DEFINITIONS} {noun}s.")
        if ambiguous := [name for name in definitions if name in names]:
            raise AnalysisError(f"These names stand for both a variable and a {noun}: {some_of(ambiguous)}.")
        self.names = {*names, *definitions}
        if "pi" in self.names:
            raise AnalysisError("The name pi is that of the number. Choose another.")
        self.steps: list[Step] = []
        self.inputs: list[frozenset[str]] = []
        self.defined: dict[str, int] = {}
        self.named: dict[str, list[str]] = {}
        self._index_of_step: dict[Step, int] = {}
        self._plan_cache: dict[tuple[tuple[int, ...], tuple[int, ...]], _Plan] = {}
        self._add_definitions(definitions, noun)

    def _add_definitions(self, definitions: Mapping[str, str], noun: str) -> None:
        """Add each definition after those that it uses."""
        parsed = {name: parse(text, f"the {noun} '{name}'", self.names) for name, text in definitions.items()}
        dependencies = {}
        for name, tokens in parsed.items():
            self.named[name] = sorted({token.text for token in tokens if token.kind == "name"} & self.names)
            dependencies[name] = [used for used in self.named[name] if used in definitions]
        try:
            for name in TopologicalSorter(dependencies).static_order():
                self.defined[name] = self._add_tokens(parsed[name])
        except CycleError as error:
            _, cycle = error.args
            listed = some_of(cycle[::-1], MAX_NAMES_IN_CYCLE_MESSAGE)
            raise AnalysisError(f"These {noun}s form a circle: {listed}.") from None

    def add(self, text: str, where: str) -> int:
        """Add a formula, and return the index of its last step. `where` says in an error which formula it is."""
        return self._add_tokens(parse(text, where, self.names))

    def _add_tokens(self, postfix: Sequence[Token]) -> int:
        stack: list[int] = []
        for token in postfix:
            if token.arguments:
                arguments = tuple(stack[-token.arguments :])
                del stack[-token.arguments :]
                stack.append(self._add_step(Step(token.kind, arguments)))
            elif token.text == "pi":
                stack.append(self._add_step(Step("number", text=repr(np.pi))))
            elif token.text in self.defined:
                stack.append(self.defined[token.text])
            else:
                stack.append(self._add_step(Step(token.kind, text=token.text)))
        # A min or max of n arguments takes n - 1 operations.
        operations = sum(max(len(step.arguments) - 1, 1) for step in self.steps)
        if operations > MAX_OPERATIONS:
            raise AnalysisError(f"The formulas are too long together. The limit is {MAX_OPERATIONS:,} operations.")
        return stack[0]

    def _add_step(self, step: Step) -> int:
        """Return the index of the step, and add it if it is new."""
        if step not in self._index_of_step:
            self._index_of_step[step] = len(self.steps)
            self.steps.append(step)
            inputs = frozenset([step.text] if step.kind == "name" else [])
            self.inputs.append(inputs.union(*(self.inputs[argument] for argument in step.arguments)))
        return self._index_of_step[step]

    def needed(self, wanted: Sequence[int], known: Collection[int] = ()) -> list[int]:
        """Return, in order, the steps to evaluate for the `wanted` ones, given the results of the `known` ones."""
        needed = set(wanted)
        for index in range(max(wanted, default=-1), -1, -1):
            if index in needed and index not in known:
                needed.update(self.steps[index].arguments)
        return sorted(needed.difference(known))

    @np.errstate(all="ignore")
    def evaluate(
        self, wanted: Sequence[int], values: Mapping[str, Array], known: Mapping[int, Array] | None = None
    ) -> list[Array]:
        """Return the result of each `wanted` step. It is NaN where it is undefined, as for the root of a negative.

        The variables' `values` broadcast against each other. `known` has results of steps that were evaluated before.
        """
        results = dict(known or {})
        for index, no_longer_needed in self._plan(tuple(wanted), tuple(results)):
            step = self.steps[index]
            if step.arguments:
                results[index] = OPERATIONS[step.kind](*(results[argument] for argument in step.arguments))
            elif step.kind == "name":
                results[index] = values[step.text]
            else:
                results[index] = np.array(float(step.text))
            # Each result can be a large array, so its memory is freed at once.
            for argument in no_longer_needed:
                del results[argument]
        return [results[index] for index in wanted]

    def _plan(self, wanted: tuple[int, ...], known: tuple[int, ...]) -> _Plan:
        if (wanted, known) not in self._plan_cache:
            order = self.needed(wanted, set(known))
            last_user = {
                argument: index for index in order for argument in self.steps[index].arguments if argument not in wanted
            }
            self._plan_cache[wanted, known] = [
                (index, [argument for argument in set(self.steps[index].arguments) if last_user.get(argument) == index])
                for index in order
            ]
        return self._plan_cache[wanted, known]

    def failure_modes(self, formula: int) -> list[list[int]]:
        """Split a formula at its min and max, where it has kinks that hinder the search for a design point.

        Steps [[a, b], [c]] stand for min(max(a, b), c): there is failure if all parts of any one mode are below zero.
        What no rule splits, or would give more than MAX_PARTS parts, stays whole.
        """
        modes_of: dict[int, _Modes] = {}
        for index in self.needed([formula]):
            step = self.steps[index]
            modes = self._split(step, [modes_of[argument] for argument in step.arguments])
            modes_of[index] = modes if modes and sum(map(len, modes)) <= MAX_PARTS else [[index]]
        return modes_of[formula]

    def _split(self, step: Step, argument_modes: list[_Modes]) -> _Modes | None:
        """Return the modes of a step from those of its arguments, or None if no rule applies."""
        if step.kind == "min":
            return [mode for modes in argument_modes for mode in modes]
        if step.kind == "max" and np.prod([len(modes) for modes in argument_modes], dtype=float) <= MAX_PARTS:
            # max(min(a, b), c) = min(max(a, c), max(b, c))
            return reduce(lambda left, right: [first + second for first in left for second in right], argument_modes)
        if step.kind not in ("+", "-"):
            return None
        left, right = step.arguments
        left_modes, right_modes = argument_modes
        if left_modes != [[left]]:
            # min(a, b) + c = min(a + c, b + c), and likewise for max and for a difference.
            return [[self._add_step(Step(step.kind, (part, right))) for part in mode] for mode in left_modes]
        if step.kind == "+" and right_modes != [[right]]:
            # c + min(a, b) = min(c + a, c + b)
            return [[self._add_step(Step("+", (left, part))) for part in mode] for mode in right_modes]
        if step.kind == "-" and len(right_modes) > 1 and all(len(mode) == 1 for mode in right_modes):
            # c - min(a, b) = max(c - a, c - b)
            return [[self._add_step(Step("-", (left, part))) for (part,) in right_modes]]
        return None


def check_names(names: Collection[str]) -> None:
    """Refuse names that a formula could not refer to."""
    if invalid := [f"'{name}'" for name in names if not NAME.fullmatch(name)]:
        raise AnalysisError(
            f"A name in a formula has letters, digits and _, with no digit first; not so {some_of(invalid)}."
        )
