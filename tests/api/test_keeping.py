"""Results are kept, and never stale."""

from datetime import timedelta

import pytest

from app.plots.canvas import Chart
from app.services import lifetimes
from app.services.cache import Store
from app.services.site import Site
from tests.support.client import client_for

EARLY = [(f"P{number}", f"2020-01-{number + 1:02}T10:00") for number in range(8)]
SPREAD = [(f"Q{number}", f"2020-{2 * number + 1:02}-15") for number in range(6)]


@pytest.fixture
def workers(new_database):
    url = new_database()
    with client_for(url) as one, client_for(url) as other:
        for code, failures in (("EARLY", EARLY), ("A", SPREAD), ("B", SPREAD)):
            one.store_type_code(code, failures, 100)
        yield one, other


def calls_of(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: calls.append(given) or real(*given, **named))
    return calls


def report(number, code, moment):
    return {"number": number, "object": "P0", "type_code": code, "observable": True, "detected_at": moment}


def test_one_changed_type_code_recomputes_only_what_depends_on_it(workers, monkeypatch):
    (reader, writer), assessed = workers, calls_of(monkeypatch, lifetimes, "assess")
    first = reader.read("assessments")
    writer.submit("objects", [{"code": "UNRELATED"}])
    assert reader.read("assessments") == first and len(assessed) == 3
    writer.submit("populations", [{"type_code": "A", "start": "2020-01-01", "components": 50}])
    assert reader.read("assessments") != first and len(assessed) == 4
    # The rivals of EARLY look at all of the site's malfunctions, and B has none to weigh.
    writer.submit("malfunctions", [report("new", "A", "2020-06-01")])
    reader.read("assessments")
    assert sorted(tester.data.failures for tester, *_ in assessed[4:]) == [7, 8]


def test_no_write_leaves_a_stale_answer(workers):
    reader, writer = workers
    tree = {
        "code": "F",
        "gates": {"top": {"type": "or", "inputs": ["e"]}},
        "events": {"e": {"type_code": "A", "mttr": 24}},
    }
    writer.submit("fault-trees", [tree])
    paths = [
        "assessments",
        "pooled-assessment",
        "type-codes/EARLY/assessment",
        "type-codes/A/trend",
        "fault-trees/F/outlook",
    ]
    paths = [*(f"/api/v1/{one}" for one in [*paths, "type-codes/A/plots/lifetimes.svg"]), "/type-codes/A"]
    others = [report(f"x{day}", None, f"2020-01-{day % 9 + 1:02}") for day in range(60)]
    with client_for(reader.site.settings.database_url, cache_mb=0) as fresh:
        before = [reader.get(path).text for path in paths]
        for kind, batch in (
            ("malfunctions", others),
            ("type-codes", [{"code": "A", "description": "renamed"}]),
            ("replacements", [{"object": "Q1", "replaced_at": "2020-08-01"}]),
            ("fault-trees", [{"code": "F", "description": "renamed"}]),
        ):
            writer.submit(kind, batch)
            after = [reader.get(path).text for path in paths]
            assert after == [fresh.get(path).text for path in paths] != before
            before = after


def test_the_clock_only_moves_an_open_window(workers, monkeypatch):
    (reader, _), now = workers, Site.now
    reader.submit("populations", [{"type_code": "A", "start": "2020-01-01", "end": None}])
    before, page = (
        (reader.read("type-codes/A/fits"), reader.read("type-codes/B/assessment")),
        reader.get("/type-codes/A"),
    )
    monkeypatch.setattr(Site, "now", lambda site: now(site) + timedelta(days=400))
    assessed = calls_of(monkeypatch, lifetimes, "assess")
    assert reader.read("type-codes/B/assessment") == before[1] and not assessed
    assert reader.read("type-codes/A/fits")["end"] > before[0]["end"] and reader.get("/type-codes/A").text != page.text


def test_a_plot_is_drawn_once_and_has_an_etag(workers, monkeypatch):
    (reader, writer), drawn = workers, calls_of(monkeypatch, Chart, "render")
    path = "/api/v1/type-codes/A/plots/hazard.png"
    known = {"If-None-Match": f"W/{reader.get(path).headers['etag']}"}
    again = reader.get(path, headers=known)
    assert (again.status_code, again.content, len(drawn)) == (304, b"", 1)
    assert reader.get(path, params={"shape": 2}, headers=known).status_code == 200
    writer.delete("/api/v1/malfunctions/A-0")
    assert reader.get(path, headers=known).status_code == 200


def test_a_fleet_gets_the_same_figures_as_each_type_code_alone(demo):
    for item in demo.read("assessments")["items"]:
        alone = demo.read(f"type-codes/{item['type_code']}/assessment")
        assert item["fits"] == alone["fits"] and item["constant_rate_test"] == alone["constant_rate_test"]


def test_the_store_stays_within_its_size_and_drops_the_longest_unused():
    store = Store(0.01)
    for key in range(20):
        store.put(bytes([key]), bytes(2000))
        assert store.get(b"\0")
    store.put(b"huge", bytes(9000))
    assert [key for key in range(20) if store.get(bytes([key]))] == [0, 17, 18, 19] and not store.get(b"huge")
