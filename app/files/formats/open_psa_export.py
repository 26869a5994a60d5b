"""Writes a fault tree as Open-PSA XML, with copies and common causes spelt out so that any tool can read it."""

import math
import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from app.stats.fault_trees.definition import Event, Tree
from app.stats.fault_trees.expansion import Node, expand
from app.stats.fault_trees.expressions import DEVIATES, Expression
from app.stats.results import Array

NOT_IN_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]+")
# SCRAM spells out an `atleast` in all its combinations, and does not get through 6 of 62.
MOST_COMBINATIONS, MOST_COUNTED, MOST_STEPS = 5000, 300, 10_000
# Each deviate becomes a parameter, so that the events which share its draws still do.
Deviates = dict[str, tuple[str, Element]]


def write_open_psa(code: str, description: str | None, tree: Tree, rates: Mapping[str, Array]) -> bytes:
    """`rates` has the present value of each event's rate that comes from the records."""
    nodes, _ = expand(tree, tree.find_top())
    names = _identifiers([node.label for node in nodes])
    root = Element("opsa-mef")
    gates = _definition(root, "fault-tree", _identifiers([code])[0], description)
    data = SubElement(root, "model-data")
    tags = {"event": "basic-event", "true": "house-event", "false": "house-event"}
    steps_left, deviates = MOST_STEPS, Deviates()
    for node, name in zip(nodes, names, strict=True):
        definition = tree.gates.get(node.name) or tree.events.get(node.name)
        label = definition.description if definition else None
        if node.type == "event":
            event = tree.events[node.source]
            _write_event(data, name, node, event, float(rates.get(node.source, event.rate or 0.0)), deviates)
        elif node.type in tags:
            SubElement(_definition(data, "house-event", name, label), "constant", value=node.type)
        else:
            inputs = [Element(tags.get(nodes[one].type, "gate"), name=names[one]) for one in node.inputs]
            gate, steps = _definition(gates, "gate", name, label), node.k * (len(inputs) - node.k + 1)
            long_vote = node.type == "at_least" and len(inputs) <= MOST_COUNTED and steps <= steps_left
            if long_vote and math.comb(len(inputs), node.k) > MOST_COMBINATIONS:
                gate.append(_counted(gates, name, node.k, inputs))
                steps_left -= steps
            else:
                gate.append(_formula(node, inputs))
    for key, deviate in deviates.values():
        SubElement(data, "define-parameter", name=key).append(deviate)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _identifiers(labels: list[str]) -> list[str]:
    names: dict[str, str] = {}
    for number, label in enumerate(labels):
        name = re.sub(r"[^A-Za-z0-9_]+", "-", label).strip("-")[:180].strip("-") or "unnamed"
        name = "_" + name if name[0].isdigit() else name
        while name.lower() in names:
            name += f"-{number}"
        names[name.lower()] = name
    return list(names.values())


def _definition(parent: Element, kind: str, name: str, label: str | None) -> Element:
    element = SubElement(parent, f"define-{kind}", name=name)
    if text := NOT_IN_XML.sub(" ", label or "").strip():
        SubElement(element, "label").text = text
    return element


def _formula(node: Node, inputs: list[Element]) -> Element:
    """Other tools want two inputs or more, `atleast` only where it is neither `and` nor `or`, and `xor` in pairs."""
    if len(inputs) == 1 and node.type != "not":
        return inputs[0]
    if node.type == "xor" and len(inputs) > 2:
        inputs = [_formula(node, inputs[: len(inputs) // 2]), _formula(node, inputs[len(inputs) // 2 :])]
    tag = {1: "or", len(inputs): "and"}.get(node.k, "atleast") if node.type == "at_least" else node.type
    formula = Element(tag, {"min": str(node.k)} if tag == "atleast" else {})
    formula.extend(inputs)
    return formula


def _counted(parent: Element, name: str, k: int, inputs: list[Element]) -> Element:
    """At least k of the inputs, as gates that each say: at least so many of the last so many."""

    def step(count: int, last: int) -> str:
        return f"{name}-at-least-{count}-of-last-{last}"

    for last, first in enumerate(reversed(inputs), start=1):
        for count in range(max(k - len(inputs) + last, 1), min(k, last) + 1):
            formula = first
            for tag, rest in (("and", count - 1), ("or", count)):
                if 0 < rest < last:
                    formula, inner = Element(tag), formula
                    formula.extend([inner, Element("gate", name=step(rest, last - 1))])
            _definition(parent, "gate", step(count, last), None).append(formula)
    return Element("gate", name=step(k, len(inputs)))


def _write_event(parent: Element, name: str, node: Node, event: Event, rate: float, deviates: Deviates) -> None:
    """The format has no mean over a test interval and no long-run state, so those go out as their values."""
    facts = {
        "type-code": event.type_code,
        "rate": event.needs_rate and rate,
        "mttr": event.mttr,
        "test interval": event.test_interval,
    }
    origin = ", ".join(f"{fact} {value}" for fact, value in facts.items() if value)
    own, whole = event.drawn or rate, node.share == 1
    if whole and (event.mission_time is not None or event.moment is not None or (event.drawn and not event.needs_rate)):
        if event.mission_time is not None:
            own = Expression(type="exponential", arguments=[own, event.mission_time])
        elif event.moment is not None:
            own = Expression(
                type="periodic-test", arguments=[own, event.test_interval or 0, event.first_test or 0, event.moment]
            )
        _definition(parent, "basic-event", name, event.description).append(_expression(own, node.source, deviates))
    else:
        label = "; ".join(filter(None, [event.description, origin]))
        value = node.share * float(event.probability_at(np.array(rate)))
        SubElement(_definition(parent, "basic-event", name, label), "float", value=repr(value))


def _expression(given: Expression | float, place: str, deviates: Deviates) -> Element:
    if not isinstance(given, Expression):
        return Element("float", value=repr(float(given)))
    element = Element(given.type)
    inner = [_expression(one, f"{place}/{index}", deviates) for index, one in enumerate(given.arguments)]
    if given.type in ("switch", "histogram"):
        alone, paired = (inner.pop(), "case") if given.type == "switch" else (inner.pop(0), "bin")
        for start in range(0, len(inner), 2):
            SubElement(element, paired).extend(inner[start : start + 2])
        element.insert(len(element) if given.type == "switch" else 0, alone)
    else:
        element.extend(inner)
    if given.type not in DEVIATES:
        return element
    return Element(
        "parameter", name=deviates.setdefault(given.name or place, (f"deviate-{len(deviates) + 1}", element))[0]
    )
