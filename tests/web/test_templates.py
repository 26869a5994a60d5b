"""Templates only lay out, and every kind of record has what its pages need."""

import pytest
from fastapi.routing import iter_route_contexts
from jinja2 import nodes

from app.kinds.registry import DOCUMENT_KINDS
from app.web.documents import DISPLAYS
from app.web.pages import router
from app.web.rendering import templates
from app.web.views.records import KINDS_WITH_RESULTS

CALCULATIONS = (nodes.Compare, nodes.Add, nodes.Sub, nodes.Mul, nodes.Div, nodes.FloorDiv, nodes.Mod, nodes.Slice)
SELECTING_FILTERS = {"length", "count", "sum", "min", "max", "sort", "select", "reject", "selectattr", "rejectattr"}


@pytest.mark.parametrize("name", templates.list_templates())
def test_a_template_leaves_counting_and_comparing_to_its_view(name):
    source, _, _ = templates.loader.get_source(templates, name)
    tree = templates.parse(source)
    assert [node.lineno for node in tree.find_all(CALCULATIONS)] == []
    assert {node.name for node in tree.find_all(nodes.Filter)} & SELECTING_FILTERS == set()


@pytest.mark.parametrize("kind", DOCUMENT_KINDS, ids=lambda kind: kind.name)
def test_every_kind_of_document_has_a_display_and_its_macros(kind):
    assert kind in DISPLAYS
    assert {"lead", "tables", "page_details"} <= set(dir(templates.get_template(f"documents/{kind.name}.html").module))


def test_the_pages_of_results_are_those_that_other_pages_link_to():
    paths = {route.path for route in iter_route_contexts(router.routes) if route.path.endswith("/{code:code}")}
    assert paths == {f"/{kind.name}/{{code:code}}" for kind in (*KINDS_WITH_RESULTS, *DOCUMENT_KINDS)}
