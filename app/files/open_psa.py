"""Reads a fault tree in the Open-PSA model exchange format. What is not supported is named, never ignored."""

import math
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from app.errors import RefusalError, shown
from app.stats.results import HOURS_PER_YEAR, Notice, some_of

MOST_NESTING = 100
NOTES = ("label", "attributes")
CONTAINERS = ("define-fault-tree", "define-component", "model-data")
REFERENCES = ("gate", "basic-event", "house-event", "event")
NEGATED = {"nand": "and", "nor": "or", "iff": "xor"}
# Units that differ from hours would need a conversion that the format leaves to each tool.
OTHER_UNITS = ("years", "years-1", "fit")


def _repairable(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    both = rate + repair_rate
    return on_demand * math.exp(-both * time) - (rate / both * math.expm1(-both * time) if both else 0.0)


def _periodic_test(rate: float, interval: float, first_test: float, time: float) -> float:
    since_test = time if time <= first_test else (time - first_test) % interval or interval
    return -math.expm1(-rate * since_test)


OPERATIONS: dict[str, Callable[..., float]] = {
    "exponential": lambda rate, time: -math.expm1(-rate * time),
    "GLM": _repairable,
    "periodic-test": _periodic_test,
    "Weibull": lambda scale, shape, start, time: -math.expm1(-math.pow(max(time - start, 0) / scale, shape)),
    "neg": lambda value: -value,
    "add": lambda *terms: math.fsum(terms),
    "sub": lambda first, *rest: first - math.fsum(rest),
    "mul": lambda *factors: math.prod(factors),
    "div": lambda first, *rest: first / math.prod(rest),
    "exp": math.exp,
    "log": lambda value: math.log(value),
    "log10": math.log10,
    "pow": math.pow,
    "sqrt": math.sqrt,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
}


def read_open_psa(data: bytes, mission_time: float = HOURS_PER_YEAR) -> tuple[dict[str, Any], list[Notice]]:
    """A fault-tree record as it would be written in JSON."""
    try:
        root = fromstring(data, forbid_dtd=False, forbid_entities=True, forbid_external=True)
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
    return _Model(root, mission_time).read()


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
        self.parameters: dict[str, float | None] = {}
        self.used: set[str] = set()

    def read(self) -> tuple[dict[str, Any], list[Notice]]:
        self._collect(self.root, "", private=False)
        tested = []
        for (is_parameter, name), (element, scope) in self.definitions.items():
            if is_parameter or element.tag == "basic-event":
                continue
            if element.tag == "define-CCF-group":
                self._common_cause(name, element, scope)
                continue
            body = self._only_child(element, name)
            if element.tag == "define-gate":
                self._formula(body, name, scope)
            else:
                self.events[name] = self._event(body, name, scope, house=element.tag == "define-house-event")
                tested += [name] if body.tag == "periodic-test" else []
            if label := (element.findtext("label") or "").strip():
                (self.gates.get(name) or self.events[name])["description"] = label
        warnings = []
        if "system-mission-time" in self.used:
            message = f"The file leaves the mission time open; {self.mission_time:g} hours was used (`mission_time`)."
            warnings.append(Notice("mission_time_assumed", message))
        if "periodic-test" in self.used:
            message = (
                "As Open-PSA defines it, <periodic-test> is the unavailability at one moment, not the mean over a test"
                f" interval. For the mean, give the event a `test_interval` in JSON. {some_of(tested)}"
            )
            warnings.append(Notice("tested_at_one_moment", message.strip()))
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
            elif element.tag.removeprefix("define-") in (
                "gate",
                "basic-event",
                "house-event",
                "parameter",
                "CCF-group",
            ):
                self._define(element, scope, hidden)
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
            raise RefusalError(f"The file refers to {reference.tag} '{shown(own)}' and does not define it.")
        return name

    @staticmethod
    def _only_child(element: Element, name: str) -> Element:
        children = _content(element)
        if not children and element.tag == "define-house-event":
            return Element("constant", value="false")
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
        if body.tag == "exponential" and len(body) == 2:
            return {"rate": self._value(body[0], name, scope), "mission_time": self._value(body[1], name, scope)}
        return {"probability": self._value(body, name, scope)}

    def _common_cause(self, name: str, element: Element, scope: str) -> None:
        if element.get("model") != "beta-factor":
            raise RefusalError(
                f"The common cause model '{shown(element.get('model'))}' is not supported; beta-factor is."
            )
        factors, distribution = list(element.iter("factor")), element.find("distribution")
        if len(factors) != 1 or distribution is None:
            raise RefusalError(f"Common cause group '{shown(name)}' needs a <distribution> and one <factor>.")
        members = [self._resolve(member, scope) for member in element.findall("members/basic-event")]
        self.events |= {member: self._event(self._only_child(distribution, name), name, scope) for member in members}
        self.causes[name] = {"members": members, "beta": self._value(self._only_child(factors[0], name), name, scope)}

    def _value(self, element: Element, owner: str, scope: str, depth: int = 0) -> float:
        tag = element.tag
        self.used.add(tag)
        if depth > MOST_NESTING:
            raise RefusalError(f"The parameters of '{shown(owner)}' refer to themselves, or nest too deep.")
        if tag == "parameter":
            name = self._resolve(element, scope)
            definition, its_scope = self.definitions[True, name]
            if (unit := element.get("unit", definition.get("unit"))) in OTHER_UNITS:
                raise RefusalError(f"Parameter '{shown(name)}' is in {unit}, which is not supported; give it in hours.")
            known = self.parameters.get(name)
            if known is None:
                known = self._value(self._only_child(definition, name), owner, its_scope, depth + 1)
                self.parameters[name] = known
            return known
        if tag == "system-mission-time" and element.get("unit") not in OTHER_UNITS:
            return self.mission_time
        if tag not in (*OPERATIONS, "float", "int", "bool"):
            raise _unsupported(element, f"'{shown(owner)}'")
        arguments = [self._value(child, owner, scope, depth + 1) for child in element]
        try:
            if tag in OPERATIONS:
                if tag in ("exponential", "GLM", "periodic-test", "Weibull") and min(arguments) < 0:
                    raise ValueError
                return OPERATIONS[tag](*arguments)
            text = element.get("value", "")
            return float({"true": "1", "false": "0"}.get(text, text))
        except TypeError:
            raise RefusalError(
                f"<{tag}> with {len(arguments)} arguments, in '{shown(owner)}', is not supported."
            ) from None
        except (ValueError, ArithmeticError):
            raise RefusalError(f"<{tag}> in '{shown(owner)}' has no valid value.") from None
