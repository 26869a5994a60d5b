"""Formulas with their definitions, as one list of steps that NumPy evaluates for many draws at once."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from graphlib import CycleError, TopologicalSorter

import numpy as np

from app.stats.probability.parsing import NAME, Token, parse
from app.stats.results import AnalysisError, Array
from app.text import some_of

MOST_DEFINITIONS, MOST_STEPS, MOST_PARTS = 100, 2000, 64


def _power(base: Array, exponent: Array) -> Array:
    # One to an endless power is a limit that the formula does not settle; NumPy would call it 1.
    result, endless = base**exponent, np.isinf(exponent)
    return np.asarray(np.where(endless & (base == 1), np.nan, result) if endless.any() else result)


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
    """A number or a name with its `text`, or an operation on earlier steps."""

    kind: str
    arguments: tuple[int, ...] = ()
    text: str = ""


class Formulas:
    """A formula is known by the index of its last step. Equal parts are worked out once."""

    def __init__(self, names: Collection[str], definitions: Mapping[str, str], noun: str = "definition") -> None:
        if len(definitions) > MOST_DEFINITIONS:
            raise AnalysisError(f"The limit is {MOST_DEFINITIONS} {noun}s.")
        if twice := [name for name in definitions if name in names]:
            raise AnalysisError(f"These names stand for both a variable and a {noun}: {some_of(twice)}.")
        self.names = {*names, *definitions}
        if "pi" in self.names:
            raise AnalysisError("The name pi is that of the number. Choose another.")
        self.steps: list[Step] = []
        self.inputs: list[frozenset[str]] = []
        self.defined: dict[str, int] = {}
        self._places: dict[Step, int] = {}
        self._plans: dict[tuple[tuple[int, ...], tuple[int, ...]], list[tuple[int, list[int]]]] = {}
        parsed = {name: parse(text, f"the {noun} '{name}'", self.names) for name, text in definitions.items()}
        self.named = {
            name: sorted({one.text for one in own if one.kind == "name"} & self.names) for name, own in parsed.items()
        }
        uses = {name: [one for one in own if one in parsed] for name, own in self.named.items()}
        try:
            for name in TopologicalSorter(uses).static_order():
                self.defined[name] = self._assemble(parsed[name])
        except CycleError as error:
            raise AnalysisError(f"These {noun}s form a circle: {some_of(error.args[1][::-1], 12)}.") from None

    def add(self, text: str, where: str) -> int:
        return self._assemble(parse(text, where, self.names))

    def _place(self, step: Step) -> int:
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
            own = [step.text] if step.kind == "name" else []
            self.inputs.append(frozenset(own).union(*(self.inputs[one] for one in step.arguments)))
        return self._places[step]

    def _assemble(self, tokens: Sequence[Token]) -> int:
        stack: list[int] = []
        for token in tokens:
            if token.arguments:
                stack[-token.arguments :] = [self._place(Step(token.kind, tuple(stack[-token.arguments :])))]
            elif token.text == "pi":
                stack.append(self._place(Step("number", text=repr(np.pi))))
            elif token.text in self.defined:
                stack.append(self.defined[token.text])
            else:
                stack.append(self._place(Step(token.kind, text=token.text)))
        if sum(max(len(step.arguments) - 1, 1) for step in self.steps) > MOST_STEPS:
            raise AnalysisError(f"The formulas are too long together. The limit is {MOST_STEPS:,} operations.")
        return stack[0]

    def needed(self, wanted: Sequence[int], known: Collection[int] = ()) -> list[int]:
        """The steps that lead to these, in order."""
        found = set(wanted)
        for index in range(max(wanted, default=-1), -1, -1):
            if index in found and index not in known:
                found.update(self.steps[index].arguments)
        return sorted(found.difference(known))

    @np.errstate(all="ignore")
    def evaluate(
        self, wanted: Sequence[int], values: Mapping[str, Array], known: Mapping[int, Array] | None = None
    ) -> list[Array]:
        """`values` broadcast against each other. `known` has steps that were worked out before."""
        results = dict(known or {})
        key = tuple(wanted), tuple(results)
        if key not in self._plans:
            order = self.needed(wanted, results)
            last_use = {one: index for index in order for one in self.steps[index].arguments if one not in wanted}
            self._plans[key] = [
                (index, [one for one in set(self.steps[index].arguments) if last_use.get(one) == index])
                for index in order
            ]
        for index, spent in self._plans[key]:
            step = self.steps[index]
            if step.arguments:
                results[index] = OPERATIONS[step.kind](*(results[one] for one in step.arguments))
            else:
                results[index] = values[step.text] if step.kind == "name" else np.array(float(step.text))
            for one in spent:
                del results[one]
        return [results[index] for index in wanted]

    def parts(self, formula: int) -> list[list[int]]:
        """The formula as the least of several greatest of smooth parts, as far as that takes few of them."""
        either: dict[int, list[list[int]]] = {}
        for index in self.needed([formula]):
            step = self.steps[index]
            found = self._parts_of(step, [either[one] for one in step.arguments])
            either[index] = found if found and sum(map(len, found)) <= MOST_PARTS else [[index]]
        return either[formula]

    def _parts_of(self, step: Step, inner: list[list[list[int]]]) -> list[list[int]] | None:
        if step.kind == "min":
            return [every for one in inner for every in one]
        if step.kind == "max" and np.prod([len(one) for one in inner], dtype=float) <= MOST_PARTS:
            return reduce(lambda left, right: [one + other for one in left for other in right], inner)
        if step.kind in ("+", "-") and inner[0] != [[step.arguments[0]]]:
            return [[self._place(Step(step.kind, (one, step.arguments[1]))) for one in every] for every in inner[0]]
        if step.kind == "+" and inner[1] != [[step.arguments[1]]]:
            return [[self._place(Step("+", (step.arguments[0], one))) for one in every] for every in inner[1]]
        if step.kind == "-" and len(inner[1]) > 1 and all(len(every) == 1 for every in inner[1]):
            return [[self._place(Step("-", (step.arguments[0], every[0]))) for every in inner[1]]]
        return None


def check_names(names: Collection[str]) -> None:
    if odd := [f"'{name}'" for name in names if not NAME.fullmatch(name)]:
        raise AnalysisError(
            f"A name in a formula has letters, digits and _, with no digit first; not so {some_of(odd)}."
        )
