"""Reads a fault tree in the Open-PSA model exchange format. What is not supported is named, never ignored."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any
from xml.etree.ElementTree import Element

from app.errors import RefusalError, shown
from app.files.formats.open_psa_document import Definition, Definitions, body_of, parse_as_one_model, unsupported_error
from app.files.formats.open_psa_values import Evaluator
from app.stats.fault_trees.expressions import MAX_TERMS, terms_of
from app.stats.results import HOURS_PER_YEAR, Notice
from app.text import some_of
from app.warning_codes import WarningCode

REFERENCE_TAGS = ("gate", "basic-event", "house-event", "event")
# A stored tree does not have these gates. Each becomes a `not` above the gate that it negates.
NEGATED_GATES = {"nand": "and", "nor": "or", "iff": "xor"}
CONNECTIVE_TAGS = ("and", "or", "not", "xor", "atleast", "imply", *NEGATED_GATES)
COMMON_CAUSE_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
UNSUPPORTED_FEATURES = {
    "define-event-tree": "Event trees",
    "define-initiating-event": "Event trees",
    "define-rule": "Event trees",
    "define-substitution": "Substitutions",
    "define-alignment": "Alignments",
}
# The expressions that a stored event holds as a rate with times: by tag, the fields for the arguments after the rate.
TIME_FIELDS = {"exponential": ("mission_time",), "periodic-test": ("test_interval", "first_test", "moment")}


def read_open_psa(
    data: bytes | Sequence[bytes], mission_time: float = HOURS_PER_YEAR
) -> tuple[dict[str, Any], list[Notice]]:
    """Return a fault-tree record as it would be written in JSON, and warnings about what was assumed.

    `data` is one file, or several that make one model. `mission_time` is for <system-mission-time>, in hours.
    """
    model = parse_as_one_model([data] if isinstance(data, bytes) else data)
    _refuse_unsupported_features(model)
    builder = _TreeBuilder(Definitions(model), mission_time)
    builder.build()
    tree = model.find("define-fault-tree")
    if tree is None:
        raise RefusalError("The file has no <define-fault-tree>.")
    record = {
        "code": tree.get("name"),
        "gates": builder.gates,
        "events": builder.events,
        "common_causes": builder.common_causes,
        "description": tree.findtext("label"),
        "top": None,
    }
    return record, builder.warnings()


def _refuse_unsupported_features(model: Element) -> None:
    for element in model.iter():
        if feature := UNSUPPORTED_FEATURES.get(element.tag):
            raise RefusalError(
                f"{feature} are not supported, and the model has a <{element.tag}>. Send its fault trees alone."
            )


class _TreeBuilder:
    """Turns a model's definitions into the `gates`, `events` and `common_causes` of a record."""

    def __init__(self, definitions: Definitions, mission_time: float) -> None:
        self.definitions = definitions
        self.evaluator = Evaluator(definitions.parameters, mission_time)
        self.gates: dict[str, dict[str, Any]] = {}
        self.events: dict[str, dict[str, Any]] = {}
        self.common_causes: dict[str, dict[str, Any]] = {}
        # For the warnings.
        self.tested_events: list[str] = []
        self.groups_with_random_factors: list[str] = []

    def build(self) -> None:
        for name, definition in self.definitions.events.by_name.items():
            is_group_member = definition.element.tag == "basic-event"
            if not is_group_member:
                self._add_gate_or_event(name, definition)
        for name, definition in self.definitions.common_cause_groups.items():
            self._add_common_cause(name, definition)

    def warnings(self) -> list[Notice]:
        warnings = []
        if self.groups_with_random_factors:
            message = (
                "The uncertainty takes the factors of these common causes at their means:"
                f" {some_of(self.groups_with_random_factors)}."
            )
            warnings.append(Notice(WarningCode.FACTORS_NOT_DRAWN, message))
        if "system-mission-time" in self.evaluator.tags_seen:
            hours = self.evaluator.mission_time
            message = f"The file leaves the mission time open; {hours:g} hours was used (`mission_time`)."
            warnings.append(Notice(WarningCode.MISSION_TIME_ASSUMED, message))
        if "periodic-test" in self.evaluator.tags_seen:
            message = (
                "As Open-PSA defines it, <periodic-test> is the unavailability at one moment. `mean_probability`"
                " averages over the tests, for the events that are just that element with four arguments:"
                f" {some_of(self.tested_events) or 'none'}."
            )
            warnings.append(Notice(WarningCode.TESTED_AT_ONE_MOMENT, message))
        return warnings

    def _add_gate_or_event(self, name: str, definition: Definition) -> None:
        element = definition.element
        body = body_of(element, name)
        if element.tag == "define-gate":
            self._add_gate(body, name, definition.scope)
        elif element.tag == "define-house-event":
            self.events[name] = _house_event(body, name)
        else:
            self.events[name] = self._basic_event(body, name, definition.scope)
            if "moment" in self.events[name]:
                self.tested_events.append(name)
        if label := element.findtext("label", "").strip():
            added = self.gates.get(name) or self.events[name]
            added["description"] = label

    def _add_gate(self, formula: Element, name: str, scope: str) -> None:
        """Add a formula as the gate `name`. Its nested formulas become the gates `name#1`, `name#2` and so on."""
        tag = formula.tag
        if tag in REFERENCE_TAGS or tag == "constant":
            self.gates[name] = {"type": "or", "inputs": [self._input(formula, f"{name}#1", scope)]}
            return
        if tag not in CONNECTIVE_TAGS:
            raise unsupported_error(formula, f"gate '{shown(name)}'")
        inputs = [self._input(argument, f"{name}#{place}", scope) for place, argument in enumerate(formula, start=1)]
        if not inputs or (tag in ("iff", "imply") and len(inputs) != 2):
            raise RefusalError(f"<{tag}> in gate '{shown(name)}' has the wrong number of arguments.")

        helper_gate = f"{name}#0"
        if tag in NEGATED_GATES:
            self.gates[helper_gate] = {"type": NEGATED_GATES[tag], "inputs": inputs}
            self.gates[name] = {"type": "not", "inputs": [helper_gate]}
        elif tag == "imply":
            # "A implies B" is "not A, or B".
            premise, conclusion = inputs
            self.gates[helper_gate] = {"type": "not", "inputs": [premise]}
            self.gates[name] = {"type": "or", "inputs": [helper_gate, conclusion]}
        elif tag == "atleast":
            self.gates[name] = {"type": "at_least", "k": formula.get("min"), "inputs": inputs}
        else:
            self.gates[name] = {"type": tag, "inputs": inputs}

    def _input(self, argument: Element, new_name: str, scope: str) -> str:
        """Return the name of a gate's input. A constant or a nested formula is first added under `new_name`."""
        if argument.tag in REFERENCE_TAGS:
            return self.definitions.events.resolve(argument, scope)
        if argument.tag == "constant":
            self.events[new_name] = _house_event(argument, new_name)
        else:
            self._add_gate(argument, new_name, scope)
        return new_name

    def _basic_event(self, expression: Element, name: str, scope: str) -> dict[str, Any]:
        """Return the event as a rate with fixed times where the expression has that form, or else as a probability."""
        probability = self.evaluator.evaluate(expression, name, scope)
        if not 0 <= probability.at_means <= 1:
            raise RefusalError(
                f"<{shown(expression.tag)}> gives '{shown(name)}' a probability of {probability.at_means:.4g},"
                " which is not from 0 to 1."
            )
        event: dict[str, Any] = {"probability": probability.at_means}
        drawn = probability.drawn

        time_fields = TIME_FIELDS.get(expression.tag)
        if time_fields and len(expression) == 1 + len(time_fields):
            rate, *times = [self.evaluator.evaluate(argument, name, scope) for argument in expression]
            if not any(time.drawn for time in times):
                event = {"rate": rate.at_means}
                event |= {field: time.at_means for field, time in zip(time_fields, times, strict=True)}
                drawn = rate.drawn

        if drawn:
            if len(terms_of(drawn)) > MAX_TERMS:
                raise RefusalError(f"The expression of '{shown(name)}' has more terms than the limit of {MAX_TERMS:,}.")
            event["drawn"] = asdict(drawn)
        return event

    def _add_common_cause(self, name: str, definition: Definition) -> None:
        """Add a common cause group, and its members as events that all have the group's <distribution>."""
        element = definition.element
        scope = definition.scope
        model = element.get("model")
        factors = list(element.iter("factor"))
        distribution = element.find("distribution")
        if model not in COMMON_CAUSE_MODELS:
            raise RefusalError(f"The common cause model '{shown(model)}' of '{shown(name)}' is not supported.")
        if not factors or distribution is None or (model == "beta-factor" and len(factors) > 1):
            raise RefusalError(
                f"Common cause group '{shown(name)}' needs a <distribution>, and a <factor> for each level."
            )

        if model != "beta-factor":
            # The multiple Greek letter model has no factor for a single failure.
            factors = _in_order_of_level(factors, first_level=2 if model == "MGL" else 1, group_name=name)
        values = [self.evaluator.evaluate(body_of(factor, name), name, scope) for factor in factors]
        if any(value.drawn for value in values):
            self.groups_with_random_factors.append(name)

        members = [self.definitions.events.resolve(member, scope) for member in element.findall("members/basic-event")]
        self.events |= dict.fromkeys(members, self._basic_event(body_of(distribution, name), name, scope))
        if model == "beta-factor":
            group = {"members": members, "beta": values[0].at_means}
        else:
            group = {"members": members, "model": model, "factors": [value.at_means for value in values]}
        # The format lets a group have the name of a gate or an event, and a stored tree does not.
        stored_name = f"{name} (common cause)" if name in self.definitions.events.by_name else name
        self.common_causes[stored_name] = group


def _house_event(body: Element, name: str) -> dict[str, Any]:
    if body.tag != "constant":
        raise unsupported_error(body, f"house event '{shown(name)}'")
    return {"state": body.get("value")}


def _in_order_of_level(factors: Sequence[Element], first_level: int, group_name: str) -> list[Element]:
    """Sort the factors of a group by their level. A factor that gives no level has that of its place."""
    levels = [str(first_level + place) for place in range(len(factors))]
    factor_by_level = {factor.get("level") or level: factor for level, factor in zip(levels, factors, strict=True)}
    if factor_by_level.keys() != set(levels):
        raise RefusalError(f"The factors of '{shown(group_name)}' need the levels {some_of(levels)}, each once.")
    return [factor_by_level[level] for level in levels]
