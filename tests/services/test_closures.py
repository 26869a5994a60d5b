import pytest

from app.errors import RefusalError
from app.services.closures import ClosureQuestion, bare_reliability, barrier_reliability

CLOSURES = [
    {"type": "storm", "result": "success", "gates_failed": 2},
    {"type": "storm", "result": "failure", "gates_failed": 3},
    {"type": "test", "result": "success"},
    {"type": "test", "result": "aborted"},
]


@pytest.fixture
def site(client):
    client.submit("barriers", [{"code": "B", "name": "Barrier"}])
    rows = [{"barrier": "B", "started_at": f"2020-01-{day:02}"} | closure for day, closure in enumerate(CLOSURES, 1)]
    client.submit("closures", rows)
    return client.site


@pytest.mark.parametrize(("aborted", "closures", "failures"), [("exclude", 3, 1), ("success", 4, 1), ("failure", 4, 2)])
def test_an_aborted_closure_counts_as_asked(site, aborted, closures, failures):
    answer = barrier_reliability(site, "B", ClosureQuestion(aborted=aborted))
    assert (answer.closures, answer.failures, answer.aborted) == (closures, failures, 1)


def test_types_are_counted_apart_and_failed_gates_are_summed(site):
    answer = barrier_reliability(site, "B", ClosureQuestion())
    assert {name: part.closures for name, part in answer.by_type.items()} == {"storm": 2, "operational": 0, "test": 1}
    assert (answer.gates_failed, answer.closures_with_failed_gates) == (5, 2)
    assert {"types_pooled", "aborted_excluded", "gates_failed"} <= {warning.code for warning in answer.warnings}


def test_more_failures_than_closures_are_refused():
    with pytest.raises(RefusalError, match="more failures"):
        bare_reliability(closures=1, failures=2, confidence=0.95, prior=None, required=None)
