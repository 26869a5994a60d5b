"""Parses Open-PSA XML safely, and looks up its definitions by name."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from app.errors import RefusalError, shown

# Formulas and expressions are read by recursion.
MAX_NESTING = 100
# These may stand in any definition, and have no effect on the model.
ANNOTATION_TAGS = ("label", "attributes")
CONTAINER_TAGS = ("define-fault-tree", "define-component", "model-data")
DEFINITION_TAGS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")


def parse_as_one_model(files: Sequence[bytes]) -> Element:
    """Return one <opsa-mef> element with the content of all files, and no spaces around any attribute's value."""
    model = Element("opsa-mef")
    for data in files:
        model.extend(_parse_file(data))
    for element in model.iter():
        element.attrib = {name: value.strip() for name, value in element.attrib.items()}
    return model


def _parse_file(data: bytes) -> Element:
    try:
        root: Element = fromstring(data.lstrip(), forbid_dtd=False, forbid_entities=True, forbid_external=True)
    except DefusedXmlException:
        raise RefusalError("The XML declares entities or refers to outside files, which is not allowed.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise RefusalError(f"This is not well-formed XML: {shown(error)}.") from None
    if root.tag != "opsa-mef":
        raise RefusalError(f"An Open-PSA file begins with <opsa-mef>, and this one with <{shown(root.tag)}>.")
    level = [root]
    for _ in range(MAX_NESTING):
        level = [child for element in level for child in element]
    if level:
        raise RefusalError(f"The XML is nested deeper than the limit of {MAX_NESTING} levels.")
    return root


def unsupported_error(element: Element, place: str) -> RefusalError:
    return RefusalError(f"The Open-PSA element <{shown(element.tag)}> in {place} is not supported.")


def body_of(element: Element, name: str) -> Element:
    """Return the one formula or expression in the definition of `name`. A house event without one is false."""
    children = _children(element)
    if not children and element.tag == "define-house-event":
        return Element("constant", value="false")
    if not children and element.tag == "define-basic-event":
        raise RefusalError(f"Basic event '{shown(name)}' has no probability.")
    if len(children) != 1:
        raise RefusalError(f"'{shown(name)}' needs exactly one formula or expression, and has {len(children)}.")
    return children[0]


def _children(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in ANNOTATION_TAGS]


class Definition(NamedTuple):
    """An element that defines something. `scope` is the path of the containers around it, such as "tree.pump."."""

    element: Element
    scope: str


class Namespace:
    """Definitions by name. A public definition goes by its own name, and a private one by its scope and name."""

    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self._name_by_path: dict[str, str] = {}

    def define(self, element: Element, scope: str, is_private: bool) -> None:
        local_name = element.get("name")
        if not local_name:
            raise RefusalError(f"A <{element.tag}> has no name.")
        name = scope + local_name if is_private else local_name
        if name in self.by_name:
            raise RefusalError(f"'{shown(name)}' is defined twice.")
        self.by_name[name] = Definition(element, scope)
        self._name_by_path[scope + local_name] = name

    def resolve(self, reference: Element, scope: str) -> str:
        """Return the name that a reference means: one in its own scope, or else a public one, or else a full path."""
        written = reference.get("name", "")
        if scope + written in self._name_by_path:
            return self._name_by_path[scope + written]
        if written in self.by_name:
            return written
        if written in self._name_by_path:
            return self._name_by_path[written]
        raise RefusalError(
            f"The file refers to {reference.tag} '{shown(written)}' and does not define it."
            " If another file does, send them together."
        )


class Definitions:
    """Everything that a model defines. Gates are `events` too; a parameter or a group may share an event's name."""

    def __init__(self, model: Element) -> None:
        self.events = Namespace()
        self.parameters = Namespace()
        self.common_cause_groups: dict[str, Definition] = {}
        self._collect(model, scope="", default_role="public")

    def _collect(self, container: Element, scope: str, default_role: str) -> None:
        for element in _children(container):
            role = element.get("role", default_role)
            is_private = role == "private"
            if element.tag in CONTAINER_TAGS:
                name = element.get("name")
                self._collect(element, f"{scope}{name}." if name else scope, role)
            elif element.tag in DEFINITION_TAGS:
                namespace = self.parameters if element.tag == "define-parameter" else self.events
                namespace.define(element, scope, is_private)
            elif element.tag == "define-CCF-group":
                self._define_group(element, scope, is_private)
            else:
                raise unsupported_error(element, f"<{container.tag}>")

    def _define_group(self, element: Element, scope: str, is_private: bool) -> None:
        local_name = element.get("name", "")
        name = scope + local_name if is_private else local_name
        if not name or name in self.common_cause_groups:
            raise RefusalError(f"A common cause group has no name, or '{shown(name)}' is defined twice.")
        self.common_cause_groups[name] = Definition(element, scope)
        # The group is the only definition that its members have.
        for member in element.findall("members/basic-event"):
            self.events.define(member, scope, is_private)
