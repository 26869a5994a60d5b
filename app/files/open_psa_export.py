"""Writes a fault tree as Open-PSA XML, with copies and common causes spelt out so that any tool can read it."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from app.stats.fault_trees.definition import Event, Tree
from app.stats.fault_trees.expansion import Node, expand
from app.stats.results import Array

NOT_IN_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]+")


def write_open_psa(code: str, description: str | None, tree: Tree, rates: Mapping[str, Array]) -> bytes:
    """`rates` has the present value of each event's rate that comes from the records."""
    nodes, _ = expand(tree, tree.find_top())
    names = _identifiers([node.label for node in nodes])
    root = Element("opsa-mef")
    gates = _definition(root, "fault-tree", _identifiers([code])[0], description)
    data = SubElement(root, "model-data")
    tags = {"event": "basic-event", "true": "house-event", "false": "house-event"}
    for node, name in zip(nodes, names, strict=True):
        definition = tree.gates.get(node.name) or tree.events.get(node.name)
        label = definition.description if definition else None
        if node.type == "event":
            event = tree.events[node.source]
            _write_event(data, name, node, event, float(rates.get(node.source, event.rate or 0.0)))
        elif node.type in tags:
            SubElement(_definition(data, "house-event", name, label), "constant", value=node.type)
        else:
            inputs = [Element(tags.get(nodes[one].type, "gate"), name=names[one]) for one in node.inputs]
            _definition(gates, "gate", name, label).append(_formula(node, inputs))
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


def _write_event(parent: Element, name: str, node: Node, event: Event, rate: float) -> None:
    """The format has no mean over a test interval and no long-run state, so those go out as their values."""
    facts = {
        "type-code": event.type_code,
        "rate": event.needs_rate and rate,
        "mttr": event.mttr,
        "test interval": event.test_interval,
    }
    origin = ", ".join(f"{fact} {value}" for fact, value in facts.items() if value)
    if event.mission_time is not None and node.share == 1:
        expression = SubElement(_definition(parent, "basic-event", name, event.description), "exponential")
        for value in (rate, event.mission_time):
            SubElement(expression, "float", value=repr(float(value)))
    else:
        label = "; ".join(filter(None, [event.description, origin]))
        value = node.share * float(event.probability_at(np.array(rate)))
        SubElement(_definition(parent, "basic-event", name, label), "float", value=repr(value))
