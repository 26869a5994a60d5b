"""Reads a fault tree in the Open-PSA model exchange format. What is not supported is named, never ignored."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from app.errors import RefusalError, shown
from app.stats.fault_trees.expressions import DEVIATES, MOST_TERMS, Expression, applied, takes, terms_of
from app.stats.fault_trees.expressions import OPERATIONS as OPERATIONS
from app.stats.results import HOURS_PER_YEAR, Notice
from app.text import some_of
from app.warning_codes import WarningCode

MOST_NESTING = 100
NOTES = ("label", "attributes")
CONTAINERS = ("define-fault-tree", "define-component", "model-data")
REFERENCES = ("gate", "basic-event", "house-event", "event")
NEGATED = {"nand": "and", "nor": "or", "iff": "xor"}
# Units that differ from hours would need a conversion that the format leaves to each tool.
OTHER_UNITS = ("years", "years-1", "fit")
FEATURES = dict.fromkeys(("define-event-tree", "define-initiating-event", "define-rule"), "Event trees") | {
    "define-substitution": "Substitutions",
    "define-alignment": "Alignments",
}
# A value at the deviates' means, and its expression if it has any deviates.
Value = tuple[float, Expression | None]


def read_open_psa(
    data: bytes | Sequence[bytes], mission_time: float = HOURS_PER_YEAR
) -> tuple[dict[str, Any], list[Notice]]:
    """A fault-tree record as it would be written in JSON, from one file or from several that make one model."""
    return _Model(joined([data] if isinstance(data, bytes) else data), mission_time).read()


def joined(files: Sequence[bytes]) -> Element:
    whole = Element("opsa-mef")
    for data in files:
        whole.extend(_parsed(data))
    for element in whole.iter():
        element.attrib = {name: value.strip() for name, value in element.attrib.items()}
    return whole


def _parsed(data: bytes) -> Element:
    try:
        root: Element = fromstring(data.lstrip(), forbid_dtd=False, forbid_entities=True, forbid_external=True)
    except DefusedXmlException:
        raise RefusalError("The XML declares entities or refers to outside files, which is not allowed.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise RefusalError(f"This is not well-formed XML: {shown(error)}.") from None
    if root.tag != "opsa-mef":
        raise RefusalError(f"An Open-PSA file begins with <opsa-mef>, and this one with <{shown(root.tag)}>.")
    level = [root]
    for _ in range(MOST_NESTING):
        level = [child for element in level for child in element]
    if level:
        raise RefusalError(f"The XML is nested deeper than the limit of {MOST_NESTING} levels.")
    return root


def _content(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in NOTES]


def _unsupported(element: Element, place: str) -> RefusalError:
    return RefusalError(f"The Open-PSA element <{shown(element.tag)}> in {place} is not supported.")


class _Model:
    def __init__(self, root: Element, mission_time: float) -> None:
        self.root, self.mission_time = root, mission_time
        self.definitions: dict[tuple[bool, str], tuple[Element, str]] = {}
        self.by_path: dict[tuple[bool, str], str] = {}
        self.gates: dict[str, dict[str, Any]] = {}
        self.events: dict[str, dict[str, Any]] = {}
        self.causes: dict[str, dict[str, Any]] = {}
        self.values: dict[Element, Value] = {}
        self.groups: list[tuple[str, Element, str]] = []
        self.deviates, self.fixed_factors = Counter[str](), list[str]()
        self.used: set[str] = set()

    def read(self) -> tuple[dict[str, Any], list[Notice]]:
        if other := next((one.tag for one in self.root.iter() if one.tag in FEATURES), None):
            raise RefusalError(
                f"{FEATURES[other]} are not supported, and the model has a <{other}>. Send its fault trees alone."
            )
        self._collect(self.root, "", private=False)
        tested = []
        for (is_parameter, name), (element, scope) in self.definitions.items():
            if is_parameter or element.tag == "basic-event":
                continue
            body = self._only_child(element, name)
            if element.tag == "define-gate":
                self._formula(body, name, scope)
            else:
                self.events[name] = self._event(body, name, scope, house=element.tag == "define-house-event")
                tested += [name] if "moment" in self.events[name] else []
            if label := (element.findtext("label") or "").strip():
                (self.gates.get(name) or self.events[name])["description"] = label
        for group in self.groups:
            self._common_cause(*group)
        warnings = []
        if self.fixed_factors:
            message = (
                "The uncertainty takes the factors of these common causes at their means:"
                f" {some_of(self.fixed_factors)}."
            )
            warnings.append(Notice(WarningCode.FACTORS_NOT_DRAWN, message))
        if "system-mission-time" in self.used:
            message = f"The file leaves the mission time open; {self.mission_time:g} hours was used (`mission_time`)."
            warnings.append(Notice(WarningCode.MISSION_TIME_ASSUMED, message))
        if "periodic-test" in self.used:
            message = (
                "As Open-PSA defines it, <periodic-test> is the unavailability at one moment."
                " `mean_probability` averages"
                " over the tests, for the events that are just that element with four arguments:"
                f" {some_of(tested) or 'none'}."
            )
            warnings.append(Notice(WarningCode.TESTED_AT_ONE_MOMENT, message.strip()))
        tree = self.root.find("define-fault-tree")
        if tree is None:
            raise RefusalError("The file has no <define-fault-tree>.")
        record = {"code": tree.get("name"), "gates": self.gates, "events": self.events, "common_causes": self.causes}
        return record | {"description": tree.findtext("label"), "top": None}, warnings

    def _collect(self, container: Element, scope: str, private: bool) -> None:
        for element in _content(container):
            hidden = element.get("role", "private" if private else "public") == "private"
            if element.tag in CONTAINERS:
                self._collect(element, scope + element.get("name", "") + "." if element.get("name") else scope, hidden)
            elif element.tag in ("define-gate", "define-basic-event", "define-house-event", "define-parameter"):
                self._define(element, scope, hidden)
            elif element.tag == "define-CCF-group":
                name = (scope if hidden else "") + element.get("name", "")
                if not name or any(name == known for known, _, _ in self.groups):
                    raise RefusalError(f"A common cause group has no name, or '{shown(name)}' is defined twice.")
                self.groups.append((name, element, scope))
                for member in element.findall("members/basic-event"):
                    self._define(member, scope, hidden)
            else:
                raise _unsupported(element, f"<{container.tag}>")

    def _define(self, element: Element, scope: str, private: bool) -> None:
        own, is_parameter = element.get("name"), element.tag == "define-parameter"
        if not own:
            raise RefusalError(f"A <{element.tag}> has no name.")
        name = scope + own if private else own
        if (is_parameter, name) in self.definitions:
            raise RefusalError(f"'{shown(name)}' is defined twice.")
        self.definitions[is_parameter, name] = element, scope
        self.by_path[is_parameter, scope + own] = name

    def _resolve(self, reference: Element, scope: str) -> str:
        own, is_parameter = reference.get("name", ""), reference.tag == "parameter"
        public = own if (is_parameter, own) in self.definitions else None
        name = self.by_path.get((is_parameter, scope + own)) or public or self.by_path.get((is_parameter, own))
        if name is None:
            raise RefusalError(
                f"The file refers to {reference.tag} '{shown(own)}' and does not define it."
                " If another file does, send them together."
            )
        return name

    @staticmethod
    def _only_child(element: Element, name: str) -> Element:
        children = _content(element)
        if not children and element.tag == "define-house-event":
            return Element("constant", value="false")
        if not children and element.tag == "define-basic-event":
            raise RefusalError(f"Basic event '{shown(name)}' has no probability.")
        if len(children) != 1:
            raise RefusalError(f"'{shown(name)}' needs exactly one formula or expression, and has {len(children)}.")
        return children[0]

    def _formula(self, element: Element, name: str, scope: str) -> str:
        """Makes it the gate `name`; nested formulas become gates of their own."""
        tag, gate = element.tag, dict[str, Any](type=element.tag)
        arguments = [element] if tag in (*REFERENCES, "constant") else list(element)
        if tag not in (*REFERENCES, *NEGATED, "constant", "and", "or", "not", "xor", "atleast", "imply"):
            raise _unsupported(element, f"gate '{shown(name)}'")
        inputs = [self._argument(one, f"{name}#{index}", scope) for index, one in enumerate(arguments, start=1)]
        if not inputs or (tag in ("iff", "imply") and len(inputs) != 2):
            raise RefusalError(f"<{tag}> in gate '{shown(name)}' has the wrong number of arguments.")
        if tag in NEGATED or tag == "imply":
            inner = f"{name}#0"
            self.gates[inner] = {"type": NEGATED.get(tag, "not"), "inputs": inputs[:1] if tag == "imply" else inputs}
            gate["type"], inputs = ("or", [inner, inputs[1]]) if tag == "imply" else ("not", [inner])
        elif tag == "atleast":
            gate = {"type": "at_least", "k": element.get("min")}
        elif tag in (*REFERENCES, "constant"):
            gate["type"] = "or"
        self.gates[name] = gate | {"inputs": inputs}
        return name

    def _argument(self, element: Element, name: str, scope: str) -> str:
        if element.tag in REFERENCES:
            return self._resolve(element, scope)
        if element.tag != "constant":
            return self._formula(element, name, scope)
        self.events[name] = self._event(element, name, scope, house=True)
        return name

    def _event(self, body: Element, name: str, scope: str, house: bool = False) -> dict[str, Any]:
        if house:
            if body.tag != "constant":
                raise _unsupported(body, f"house event '{shown(name)}'")
            return {"state": body.get("value")}
        (value, drawn), event = self._value(body, name, scope), dict[str, Any]()
        if not 0 <= value <= 1:
            raise RefusalError(
                f"<{shown(body.tag)}> gives '{shown(name)}' a probability of {value:.4g}, which is not from 0 to 1."
            )
        fields = {("exponential", 2): ["mission_time"], ("periodic-test", 4): ["test_interval", "first_test", "moment"]}
        (rate, drawn_rate), *times = (
            [self._value(one, name, scope) for one in body] if (body.tag, len(body)) in fields else [(0.0, None)]
        )
        if times and not any(random for _, random in times):
            event, drawn = (
                {"rate": rate} | dict(zip(fields[body.tag, len(body)], [time for time, _ in times], strict=True)),
                drawn_rate,
            )
        if drawn and len(terms_of(drawn)) > MOST_TERMS:
            raise RefusalError(f"The expression of '{shown(name)}' has more terms than the limit of {MOST_TERMS:,}.")
        return (event or {"probability": value}) | ({"drawn": asdict(drawn)} if drawn else {})

    def _common_cause(self, name: str, element: Element, scope: str) -> None:
        model, factors, distribution = element.get("model"), list(element.iter("factor")), element.find("distribution")
        if model not in ("beta-factor", "MGL", "alpha-factor", "phi-factor"):
            raise RefusalError(f"The common cause model '{shown(model)}' of '{shown(name)}' is not supported.")
        if not factors or distribution is None or (model == "beta-factor" and len(factors) > 1):
            raise RefusalError(
                f"Common cause group '{shown(name)}' needs a <distribution>, and a <factor> for each level."
            )
        first = 2 if model == "MGL" else 1
        by_level = {one.get("level") or str(level): one for level, one in enumerate(factors, start=first)}
        levels = list(by_level) if model == "beta-factor" else [str(first + step) for step in range(len(factors))]
        if by_level.keys() != set(levels):
            raise RefusalError(f"The factors of '{shown(name)}' need the levels {some_of(levels)}, each once.")
        values = [self._value(self._only_child(by_level[level], name), name, scope) for level in levels]
        self.fixed_factors += [name] if any(drawn for _, drawn in values) else []
        members = [self._resolve(member, scope) for member in element.findall("members/basic-event")]
        self.events |= dict.fromkeys(members, self._event(self._only_child(distribution, name), name, scope))
        group = (
            {"beta": values[0][0]}
            if model == "beta-factor"
            else {"model": model, "factors": [value for value, _ in values]}
        )
        # A group may have the name of a gate in the format, and not in a stored tree.
        self.causes[f"{name} (common cause)" if (False, name) in self.definitions else name] = {
            "members": members
        } | group

    def _value(self, element: Element, owner: str, scope: str, depth: int = 0) -> Value:
        if element not in self.values:
            self.values[element] = self._worked_out(element, owner, scope, depth)
        return self.values[element]

    def _worked_out(self, element: Element, owner: str, scope: str, depth: int) -> Value:
        tag = element.tag
        self.used.add(tag)
        if depth > MOST_NESTING:
            raise RefusalError(f"The parameters of '{shown(owner)}' refer to themselves, or nest too deep.")
        if tag == "parameter":
            name = self._resolve(element, scope)
            definition, its_scope = self.definitions[True, name]
            if (unit := element.get("unit", definition.get("unit"))) in OTHER_UNITS:
                raise RefusalError(f"Parameter '{shown(name)}' is in {unit}, which is not supported; give it in hours.")
            return self._value(self._only_child(definition, name), name, its_scope, depth + 1)
        if tag == "system-mission-time" and element.get("unit") not in OTHER_UNITS:
            return self.mission_time, None
        if tag in ("float", "int", "bool"):
            text = element.get("value", "")
            with suppress(ValueError):
                return float({"true": "1", "false": "0"}.get(text, text)), None
            raise RefusalError(f"<{tag}> in '{shown(owner)}' has no valid value.")
        if tag not in OPERATIONS and tag not in DEVIATES:
            raise _unsupported(element, f"'{shown(owner)}'")
        children = [inner for one in element for inner in (one if one.tag in ("case", "bin") else [one])]
        if not takes(tag, len(children)):
            raise RefusalError(f"<{tag}> with {len(children)} arguments, in '{shown(owner)}', is not supported.")
        arguments = [self._value(child, owner, scope, depth + 1) for child in children]
        if not math.isfinite(value := float(applied(tag, [np.array(own) for own, _ in arguments]))):
            raise RefusalError(f"<{tag}> in '{shown(owner)}' has no valid value.")
        if tag not in DEVIATES and not any(drawn for _, drawn in arguments):
            return value, None
        self.deviates[owner] += tag in DEVIATES
        known_as = f"{owner} #{self.deviates[owner]}" if tag in DEVIATES else None
        return value, Expression(type=tag, arguments=[drawn or own for own, drawn in arguments], name=known_as)
