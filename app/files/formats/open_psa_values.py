"""Evaluates the numerical expressions of an Open-PSA model. A deviate is a random value in such an expression."""

import math
from collections import Counter
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from app.errors import RefusalError, shown
from app.files.formats.open_psa_document import MAX_NESTING, Namespace, body_of, unsupported_error
from app.stats.fault_trees.deviates import DEVIATES
from app.stats.fault_trees.expressions import OPERATIONS, Expression, accepts_argument_count, apply_operation

# Units other than hours would need a conversion that the format leaves to each tool.
UNSUPPORTED_UNITS = ("years", "years-1", "fit")
# These only group the arguments of a <switch> or a <histogram> in pairs.
PAIR_TAGS = ("case", "bin")


class Value(NamedTuple):
    """The value of an expression with each deviate at its mean; and the expression to draw from, if it has any."""

    at_means: float
    drawn: Expression | None = None


class Evaluator:
    """Evaluates each element once, so that all users of a parameter share its deviates.

    `mission_time` is the value of <system-mission-time>, in hours. `tags_seen` has the tag of every evaluated element.
    """

    def __init__(self, parameters: Namespace, mission_time: float) -> None:
        self.parameters = parameters
        self.mission_time = mission_time
        self.tags_seen: set[str] = set()
        self._cache: dict[Element, Value] = {}
        self._deviates_by_owner: Counter[str] = Counter()

    def evaluate(self, element: Element, owner: str, scope: str, depth: int = 0) -> Value:
        """Return the value of an expression that stands in the definition of `owner`."""
        if element not in self._cache:
            self._cache[element] = self._compute(element, owner, scope, depth)
        return self._cache[element]

    def _compute(self, element: Element, owner: str, scope: str, depth: int) -> Value:
        tag = element.tag
        self.tags_seen.add(tag)
        if depth > MAX_NESTING:
            raise RefusalError(f"The parameters of '{shown(owner)}' refer to themselves, or nest too deep.")
        if tag == "parameter":
            return self._parameter(element, scope, depth)
        if tag == "system-mission-time" and element.get("unit") not in UNSUPPORTED_UNITS:
            return Value(self.mission_time)
        if tag in ("float", "int", "bool"):
            return _constant(element, owner)
        if tag in OPERATIONS or tag in DEVIATES:
            return self._operation(element, owner, scope, depth)
        raise unsupported_error(element, f"'{shown(owner)}'")

    def _parameter(self, reference: Element, scope: str, depth: int) -> Value:
        name = self.parameters.resolve(reference, scope)
        definition = self.parameters.by_name[name]
        unit = reference.get("unit", definition.element.get("unit"))
        if unit in UNSUPPORTED_UNITS:
            raise RefusalError(f"Parameter '{shown(name)}' is in {unit}, which is not supported; give it in hours.")
        return self.evaluate(body_of(definition.element, name), name, definition.scope, depth + 1)

    def _operation(self, element: Element, owner: str, scope: str, depth: int) -> Value:
        tag = element.tag
        children: list[Element] = []
        for child in element:
            children += list(child) if child.tag in PAIR_TAGS else [child]
        if not accepts_argument_count(tag, len(children)):
            raise RefusalError(f"<{tag}> with {len(children)} arguments, in '{shown(owner)}', is not supported.")
        arguments = [self.evaluate(child, owner, scope, depth + 1) for child in children]
        at_means = float(apply_operation(tag, [np.array(argument.at_means) for argument in arguments]))
        if not math.isfinite(at_means):
            raise _no_value_error(element, owner)

        if tag in DEVIATES:
            # Deviates of one name share their draws, so each gets its own.
            self._deviates_by_owner[owner] += 1
            name = f"{owner} #{self._deviates_by_owner[owner]}"
        elif any(argument.drawn for argument in arguments):
            name = None
        else:
            return Value(at_means)
        terms = [argument.drawn or argument.at_means for argument in arguments]
        return Value(at_means, Expression(type=tag, arguments=terms, name=name))


def _constant(element: Element, owner: str) -> Value:
    text = element.get("value", "")
    try:
        return Value(float({"true": "1", "false": "0"}.get(text, text)))
    except ValueError:
        raise _no_value_error(element, owner) from None


def _no_value_error(element: Element, owner: str) -> RefusalError:
    return RefusalError(f"<{element.tag}> in '{shown(owner)}' has no valid value.")
