import pytest

from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.definition import Levee
from app.stats.results import AnalysisError
from tests.support.requests import codes_of, normal, parsed, simple_levee


def measured(position, value, correlation=100):
    return {"R": normal(4, 0.5, correlation=correlation, measurements=[{"position": position, "value": value}])}


def test_a_segments_own_variable_replaces_that_of_the_levee():
    body = simple_levee({"R": normal(4), "spare": 1}, segments=2)
    body["segments"][1]["variables"] = {"R": 5}
    levee = CheckedLevee(parsed(Levee, body))
    first, second = levee.segments
    assert [(strength.name, strength.correlation) for strength in first.strengths] == [("R", "segment")]
    assert (second.strengths, second.constants) == ([], {"R": 5})
    assert codes_of(levee) == ["unused_variables", "correlation_assumed"]


def test_a_measurement_of_the_levee_becomes_a_score_in_its_segment():
    levee = CheckedLevee(parsed(Levee, simple_levee(measured(700, 5), segments=2)))
    assert [segment.strengths[0].measured for segment in levee.segments] == [(), ((200, 2),)]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (simple_levee(measured(501, 4)), "outside the levee"),
        (simple_levee(measured(100, 9)), "outside the distribution"),
        (simple_levee(measured(100, 4, correlation="segment")), "need a `correlation` length"),
        (simple_levee({"h": 1}), "that of the load"),
        (simple_levee({"R": 4}) | {"segments": [{"name": "a", "length": 1}] * 2}, "same name"),
    ],
)
def test_a_fault_is_named(body, cause):
    with pytest.raises(AnalysisError, match=cause):
        CheckedLevee(parsed(Levee, body))
