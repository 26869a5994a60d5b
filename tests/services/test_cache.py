"""Results are cached, and never stale."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timedelta
from threading import Event

import pytest

from app.plots.canvas import Chart
from app.services import lifetimes
from app.services.cache import ResultCache, cached, cached_result, current_cache, digest_of, is_cached
from app.services.chart_cache import cached_chart
from app.services.site import Site
from app.stats.exposure.records import LogDay, LogDays, SiteLog
from app.stats.results import Notice
from app.warning_codes import WarningCode
from tests.support.client import client_for

EARLY = [(f"P{number}", f"2020-01-{number + 1:02}T10:00") for number in range(8)]
SPREAD = [(f"Q{number}", f"2020-{2 * number + 1:02}-15") for number in range(6)]


@pytest.fixture
def workers(new_database):
    """Two services on one database, each with its own cache."""
    url = new_database()
    with client_for(url) as reader, client_for(url) as writer:
        for code, failures in (("EARLY", EARLY), ("A", SPREAD), ("B", SPREAD)):
            reader.store_type_code(code, failures, 100)
        yield reader, writer


def calls_of(monkeypatch, owner, name):
    """Return a list that gets the positional arguments of each later call."""
    calls = []
    original = getattr(owner, name)

    def record_call(*arguments, **named):
        calls.append(arguments)
        return original(*arguments, **named)

    monkeypatch.setattr(owner, name, record_call)
    return calls


def report(number, code, detected_at):
    return {"number": number, "object": "P0", "type_code": code, "observable": True, "detected_at": detected_at}


def test_one_changed_type_code_recomputes_only_what_depends_on_it(workers, monkeypatch):
    reader, writer = workers
    assessed = calls_of(monkeypatch, lifetimes, "assess")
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
    routes = [
        "assessments",
        "pooled-assessment",
        "type-codes/EARLY/assessment",
        "type-codes/A/trend",
        "fault-trees/F/outlook",
        "type-codes/A/plots/lifetimes.svg",
    ]
    paths = [f"/api/v1/{route}" for route in routes] + ["/type-codes/A"]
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
    reader, _ = workers
    now = Site.now
    reader.submit("populations", [{"type_code": "A", "start": "2020-01-01", "end": None}])
    with_open_window = reader.read("type-codes/A/fits")
    with_closed_window = reader.read("type-codes/B/assessment")
    page = reader.get("/type-codes/A")
    monkeypatch.setattr(Site, "now", lambda site: now(site) + timedelta(days=400))
    assessed = calls_of(monkeypatch, lifetimes, "assess")
    assert reader.read("type-codes/B/assessment") == with_closed_window and not assessed
    assert reader.read("type-codes/A/fits")["end"] > with_open_window["end"]
    assert reader.get("/type-codes/A").text != page.text


def test_a_plot_is_drawn_once_and_has_an_etag(workers, monkeypatch):
    reader, writer = workers
    drawn = calls_of(monkeypatch, Chart, "render")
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


def test_the_cache_stays_within_its_size_and_evicts_the_least_recently_used():
    cache = ResultCache(0.01)
    for key in range(20):
        cache.put(bytes([key]), bytes(2000))
        assert cache.get(b"\0")
    cache.put(b"huge", bytes(9000))
    assert [key for key in range(20) if cache.get(bytes([key]))] == [0, 17, 18, 19] and not cache.get(b"huge")


@pytest.fixture
def cache():
    token = current_cache.set(ResultCache(megabytes=1))
    yield current_cache.get()
    current_cache.reset(token)


def site_log(observable):
    return SiteLog(LogDays([LogDay(day=datetime(2020, 1, 1), observable=observable, hidden=0)]))


@dataclass
class Subject:
    basis = property(lambda self: (self.code,))

    code: str
    worked_out: int


@dataclass
class Answer:
    warnings: list


def test_without_a_cache_every_call_computes():
    assert [cached_result("inputs", lambda: 1), cached_result("inputs", lambda: 2)] == [1, 2]


def test_a_function_runs_once_for_equal_arguments_and_each_caller_gets_a_copy(cache):
    calls = []

    @cached
    def double(values):
        calls.append(values)
        return values * 2

    assert not is_cached(double, [1])
    double([1]).append("changed by the caller")
    assert is_cached(double, [1])
    assert (double([1]), double([2])) == ([1, 1], [2, 2])
    assert calls == [[1], [2]]


def test_the_digest_follows_values_and_not_their_identity():
    values = [1.5, "a"]
    assert digest_of(values, values) == digest_of([1.5, "a"], [1.5, "a"]) != digest_of(values, [1.5, "b"])


def test_an_object_counts_as_its_basis():
    assert digest_of(Subject("A", 1)) == digest_of(Subject("A", 2)) != digest_of(Subject("B", 1))


def test_a_changed_log_outdates_only_the_results_that_read_it(cache):
    cached_result(("ignores the log", site_log(1)), lambda: "old")
    assert cached_result(("ignores the log", site_log(2)), lambda: "new") == "old"

    @cached
    def first_count(log):
        return log[0].observable

    assert [first_count(site_log(1)), first_count(site_log(2))] == [1, 2]
    # A result that is built from the cached one depends on the log too.
    log = site_log(1)
    assert is_cached(first_count, log) and first_count(log) == 1 and log.was_read


def test_a_result_that_a_time_limit_cut_short_is_not_cached(cache):
    cached_result("inputs", lambda: Answer([Notice(WarningCode.NO_UNCERTAINTY, "It took too long.")]))
    assert cached_result("inputs", lambda: Answer([])) == Answer([])


def test_an_identical_request_waits_for_the_first(cache):
    has_the_key = Event()

    def second_request():
        with cache.lock_key(b"key"):
            has_the_key.set()

    with ThreadPoolExecutor(1) as threads, cache.lock_key(b"key"):
        threads.submit(second_request)
        assert not has_the_key.wait(0.05)
    assert has_the_key.is_set()


def test_a_chart_is_drawn_only_for_a_picture_that_is_not_cached(cache):
    drawn = []

    class FakeChart:
        def render(self, picture_format):
            return picture_format.encode()

    @cached_chart
    def chart(data):
        drawn.append(data)
        return FakeChart()

    assert [chart(1).render("svg"), chart(1).render("svg"), chart(1).render("png")] == [b"svg", b"svg", b"png"]
    assert drawn == [1, 1]
