import base64
import re
from html import escape
from urllib.parse import quote

import pytest

from app.services.demo import DEMO_LABEL
from tests.support.records import ONE_OF_EACH

MARKUP = "<img src=x onerror=alert(1)>/</script>"
PAGES = (
    "/",
    "/type-codes/LBQENM",
    "/type-codes/LHFL",
    "/barriers/SVKO",
    "/barriers/HK",
    "/fault-trees/SVKO-ILLUSTRATION",
    "/upload",
)


@pytest.mark.parametrize("path", [*PAGES, "/type-codes/unknown"])
def test_every_page_marks_the_demo(demo, path):
    response = demo.get(path)
    assert response.status_code == (404 if "unknown" in path else 200) and DEMO_LABEL in response.text


def test_an_empty_database_shows_how_to_begin(client):
    assert "no records yet" in client.get("/").text and "Demo data" not in client.get("/").text
    assert "Of 0 type-codes" in client.get("/report").text


def test_the_form_changes_the_window_and_the_plots_follow(demo):
    page = demo.get(
        "/type-codes/LBQENM", params={"start": "", "end": "2012-12-31", "components": "", "origin": "window"}
    ).text
    assert "992 components, watched from 2010-05-20 to 2012-12-31" in page and "hazard.svg?end=2012-12-31" in page
    assert "500 components" in demo.get("/type-codes/LBQENM?components=500").text
    assert demo.get("/type-codes/LBQENM?components=many").status_code == 422


def test_a_type_code_that_cannot_be_assessed_still_has_its_form(client):
    client.submit("type-codes", [{"code": "T"}])
    page = client.get("/type-codes/T").text
    assert "It is not known when T was watched" in page and 'name="components"' in page


def test_markup_shows_as_text(client):
    client.store_type_code(
        MARKUP, [(MARKUP, f"2020-0{month}-01", {"description": MARKUP}) for month in (2, 3, 5, 9)], description=MARKUP
    )
    client.submit("barriers", [{"code": MARKUP, "name": MARKUP}])
    client.submit("closures", [ONE_OF_EACH["closures"] | {"barrier": MARKUP, "description": MARKUP}])
    tree = {"gates": {"top": {"type": "or", "inputs": [MARKUP]}}, "events": {MARKUP: {"type_code": MARKUP, "mttr": 1}}}
    client.submit("fault-trees", [tree | {"code": MARKUP, "description": MARKUP, "barrier": MARKUP}])
    paths = [
        "/",
        "/report",
        *(f"/{kind}/{quote(MARKUP, safe='')}" for kind in ("type-codes", "barriers", "fault-trees", "barriers/x")),
    ]
    upload = client.post("/upload", files={"file": ("objects.csv", f"code,group\nA,{MARKUP}x")})
    for response in (*map(client.get, paths), upload):
        assert escape(MARKUP) in response.text and "<img src=x" not in response.text, response.url
        assert not any(b"<img" in base64.b64decode(svg) for svg in re.findall(r'base64,([^"]+)', response.text))


def test_the_report_needs_nothing_else_and_says_what_it_rests_on(demo):
    report = demo.get("/report").text
    addresses = re.findall(r'(?:src|href)="([^"]{0,20})', report)
    assert len(addresses) > 10 and all(address.startswith("data:") for address in addresses)
    for part in (
        DEMO_LABEL,
        "compares objects on the same dates",
        "as good as new",
        "seed 1",
        demo.read("assessments")["data_fingerprint"],
    ):
        assert part in report
