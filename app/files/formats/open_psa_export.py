"""Writes a fault tree as Open-PSA XML, with copies and common causes spelt out so that any tool can read it."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from app.stats.fault_trees.definition import Event, Tree
from app.stats.fault_trees.deviates import DEVIATES
from app.stats.fault_trees.expansion import expand
from app.stats.fault_trees.expressions import Expression
from app.stats.fault_trees.graph import Node
from app.stats.results import Array

NOT_IN_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]+")
# This leaves room for a suffix within the 200 characters that a name may have when it is imported again.
MAX_IDENTIFIER_LENGTH = 180
# By the type of a node, the tag that refers to it. Any other node is a gate.
REFERENCE_TAG_BY_TYPE = {"event": "basic-event", "true": "house-event", "false": "house-event"}

# SCRAM spells out an `atleast` in all its combinations, and does not get through 6 of 62. A vote with more
# combinations than this is written as counting gates instead.
MAX_COMBINATIONS = 5000
# Counting gates make the file larger, so there are limits: on the inputs of one vote, and on such gates in all.
MAX_COUNTED_INPUTS = 300
MAX_COUNTING_GATES = 10_000


class _Parameter(NamedTuple):
    name: str
    deviate: Element


# Each deviate becomes a parameter, so that the events which share its draws still do. The key is the deviate's name,
# or else its place in its event's expression.
Deviates = dict[str, _Parameter]


def write_open_psa(code: str, description: str | None, tree: Tree, rates: Mapping[str, Array]) -> bytes:
    """Return the tree as XML. `rates` has the current rate per hour of each event that takes it from the records."""
    nodes, _ = expand(tree, tree.find_top())
    names = _identifiers([node.label for node in nodes])
    root = Element("opsa-mef")
    fault_tree = _add_definition(root, "fault-tree", _identifiers([code])[0], description)
    model_data = SubElement(root, "model-data")
    counting_gates_left = MAX_COUNTING_GATES
    deviates: Deviates = {}

    for node, name in zip(nodes, names, strict=True):
        definition = tree.gates.get(node.name) or tree.events.get(node.name)
        label = definition.description if definition else None
        if node.type == "event":
            event = tree.events[node.source]
            rate = float(rates.get(node.source, event.rate or 0.0))
            _add_basic_event(model_data, name, node, event, rate, deviates)
        elif node.type in ("true", "false"):
            SubElement(_add_definition(model_data, "house-event", name, label), "constant", value=node.type)
        else:
            inputs = [
                Element(REFERENCE_TAG_BY_TYPE.get(nodes[index].type, "gate"), name=names[index])
                for index in node.inputs
            ]
            gate = _add_definition(fault_tree, "gate", name, label)
            counting_gates = node.k * (len(inputs) - node.k + 1)
            if counting_gates <= counting_gates_left and _is_large_vote(node):
                gate.append(_add_counting_gates(fault_tree, name, node.k, inputs))
                counting_gates_left -= counting_gates
            else:
                gate.append(_formula(node, inputs))

    for parameter in deviates.values():
        SubElement(model_data, "define-parameter", name=parameter.name).append(parameter.deviate)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _identifiers(labels: list[str]) -> list[str]:
    """Return a valid XML name for each label. The names differ in more than their letter case."""
    name_by_lower_case: dict[str, str] = {}
    for index, label in enumerate(labels):
        name = re.sub(r"[^A-Za-z0-9_]+", "-", label).strip("-")[:MAX_IDENTIFIER_LENGTH].strip("-") or "unnamed"
        if name[0].isdigit():
            name = "_" + name
        while name.lower() in name_by_lower_case:
            name += f"-{index}"
        name_by_lower_case[name.lower()] = name
    return list(name_by_lower_case.values())


def _add_definition(parent: Element, kind: str, name: str, label: str | None) -> Element:
    element = SubElement(parent, f"define-{kind}", name=name)
    if text := NOT_IN_XML.sub(" ", label or "").strip():
        SubElement(element, "label").text = text
    return element


def _formula(node: Node, inputs: list[Element]) -> Element:
    """Return a gate's formula in the form that other tools accept.

    They want two inputs or more, `xor` only in pairs, and `atleast` only where it is neither `and` nor `or`.
    """
    if len(inputs) == 1 and node.type != "not":
        return inputs[0]
    if node.type == "xor" and len(inputs) > 2:
        half = len(inputs) // 2
        inputs = [_formula(node, inputs[:half]), _formula(node, inputs[half:])]
    if node.type != "at_least":
        formula = Element(node.type)
    elif node.k == len(inputs):
        formula = Element("and")
    elif node.k == 1:
        formula = Element("or")
    else:
        formula = Element("atleast", min=str(node.k))
    formula.extend(inputs)
    return formula


def _is_large_vote(node: Node) -> bool:
    size = len(node.inputs)
    return node.type == "at_least" and size <= MAX_COUNTED_INPUTS and math.comb(size, node.k) > MAX_COMBINATIONS


def _add_counting_gates(parent: Element, name: str, k: int, inputs: list[Element]) -> Element:
    """Write "at least k of the n inputs" as k (n - k + 1) small gates, and return a reference to the top one.

    With G(c, m) for "at least c of the last m inputs", and x for the first of those m:

        G(c, m) = (x and G(c - 1, m - 1)) or G(c, m - 1)

    G(0, m) is always true and G(c, m) with c > m never is, so those terms are left out.
    """

    def gate_name(count: int, size: int) -> str:
        return f"{name}-at-least-{count}-of-last-{size}"

    for size, first_input in enumerate(reversed(inputs), start=1):
        # A lower count could not reach k, even with all the inputs before these.
        lowest_count = max(k - (len(inputs) - size), 1)
        for count in range(lowest_count, min(k, size) + 1):
            formula = first_input
            if count > 1:
                formula = _element("and", [formula, Element("gate", name=gate_name(count - 1, size - 1))])
            if count < size:
                formula = _element("or", [formula, Element("gate", name=gate_name(count, size - 1))])
            _add_definition(parent, "gate", gate_name(count, size), None).append(formula)
    return Element("gate", name=gate_name(k, len(inputs)))


def _add_basic_event(parent: Element, name: str, node: Node, event: Event, rate: float, deviates: Deviates) -> None:
    """Write an event as an expression if the format has one for it, or else as its probability with a label."""
    # A share of an event, as in a common cause, has no expression either.
    expression = _expression_of_event(event, rate) if node.share == 1 else None
    if expression is not None:
        definition = _add_definition(parent, "basic-event", name, event.description)
        definition.append(_expression_element(expression, node.source, deviates))
        return

    facts = {
        "type-code": event.type_code,
        "rate": rate if event.needs_rate else None,
        "mttr": event.mttr,
        "test interval": event.test_interval,
    }
    origin = ", ".join(f"{fact} {value}" for fact, value in facts.items() if value)
    label = "; ".join(filter(None, [event.description, origin]))
    probability = node.share * float(event.probability_at(np.array(rate)))
    SubElement(_add_definition(parent, "basic-event", name, label), "float", value=repr(probability))


def _expression_of_event(event: Event, rate: float) -> Expression | None:
    """The format has no mean over a test interval and no long-run unavailability, so such events give None."""
    rate_term = event.drawn or rate
    if event.mission_time is not None:
        return Expression(type="exponential", arguments=[rate_term, event.mission_time])
    if event.moment is not None:
        return Expression(
            type="periodic-test", arguments=[rate_term, event.test_interval or 0, event.first_test or 0, event.moment]
        )
    return None if event.needs_rate else event.drawn


def _expression_element(expression: Expression | float, place: str, deviates: Deviates) -> Element:
    """Return an expression as XML. Its deviates are added to `deviates`, and referred to as parameters."""
    if not isinstance(expression, Expression):
        return Element("float", value=repr(float(expression)))
    arguments = [
        _expression_element(argument, f"{place}/{index}", deviates)
        for index, argument in enumerate(expression.arguments)
    ]
    if expression.type == "switch":
        *cases, default = arguments
        arguments = [*_in_pairs("case", cases), default]
    elif expression.type == "histogram":
        lower_bound, *bins = arguments
        arguments = [lower_bound, *_in_pairs("bin", bins)]
    element = _element(expression.type, arguments)
    if expression.type not in DEVIATES:
        return element
    key = expression.name or place
    if key not in deviates:
        deviates[key] = _Parameter(name=f"deviate-{len(deviates) + 1}", deviate=element)
    return Element("parameter", name=deviates[key].name)


def _in_pairs(tag: str, children: list[Element]) -> list[Element]:
    return [_element(tag, children[start : start + 2]) for start in range(0, len(children), 2)]


def _element(tag: str, children: list[Element]) -> Element:
    element = Element(tag)
    element.extend(children)
    return element
