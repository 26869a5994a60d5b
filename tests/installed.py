"""The installed wheel, outside the checkout: `make test-wheel` runs this."""

import re
from html import unescape

import pytest

from app.web.pages import router
from tests.support.client import ROOT
from tests.support.processes import INSTALLED, run
from tests.support.swagger import operations, try_it_out

assert INSTALLED, "Run this with `make test-wheel`."


@pytest.fixture
def served(start_service, new_folder):
    return start_service("--demo", "--data-dir", new_folder()).http


def page_routes(routes):
    for route in routes:
        if inner := getattr(route, "original_router", None):
            yield from page_routes(inner.routes)
        elif "GET" in route.methods:
            yield route


def test_every_route_and_page_on_the_demo(served):
    waiting, seen = ["/", "/setup"], {}
    while waiting:
        address = waiting.pop(0)
        path = address.partition("?")[0]
        # One record of each kind, and one page of each subject.
        like = "/".join(path.split("/")[: 3 if path.startswith(("/records", "/add")) else 2]), path.count("/")
        if like not in seen and not path.startswith("/api"):
            response, seen[like] = served.get(address), path
            assert response.status_code == 200, address
            waiting += map(unescape, re.findall(r'href="(/[^"]*)"', response.text))
    routes = list(page_routes(router.routes))
    assert len(routes) > 10
    assert [route.path for route in routes if not any(map(route.path_regex.match, seen.values()))] == []
    for method, path, operation in sorted(operations(served), key=lambda one: ("post", "get", "delete").index(one[0])):
        assert try_it_out(served, method, path, operation).is_success, (method, path)


def test_every_command(new_folder):
    folder, data, copy = new_folder(), new_folder(), new_folder()
    calls = {
        "report": ("--demo", "--data-dir", data),
        "backup": ("all.zip", "--data-dir", data),
        "restore": ("all.zip", "--data-dir", copy),
        "import": (ROOT / "tests/data/cases/files/maximo_html.xls", "--create-missing", "--data-dir", copy),
        "new-key": (),
    }
    assert set(re.findall(r"^│ ([a-z][a-z-]+) ", run("--help", folder=folder).stdout, re.MULTILINE)) == {
        *calls,
        "serve",
    }
    for command, arguments in calls.items():
        assert run(command, *arguments, folder=folder).stdout
    assert "LBQENM" in (folder / "barrierlife-report.html").read_text(encoding="utf-8")
