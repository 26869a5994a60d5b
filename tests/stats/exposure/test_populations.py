import pytest

from app.stats.exposure.populations import Step, components_in_groups, population_steps, vintages_at_start
from app.stats.results import AnalysisError
from tests.support.small_logs import codes, day, day_number, log, member, population


@pytest.mark.parametrize(
    ("periods", "expected", "warning_codes"),
    [
        ([(40, None, 8), (0, None, 5)], [(0, 40, 5), (40, 100, 8)], []),
        ([(0, 100, 5), (40, 60, 8)], [(0, 40, 5), (40, 60, 8), (60, 100, 5)], ["populations_overlap"]),
        ([(0, 40, 5), (60, 100, 8)], [(0, 40, 5), (60, 100, 8)], ["population_gap"]),
        ([(0, 40, 5), (40, 100, 0)], [(0, 40, 5)], ["population_gap"]),
        ([(20, 80, 5)], [(0, 20, 5), (20, 80, 5), (80, 100, 5)], ["window_beyond_populations"]),
    ],
)
def test_the_population_that_started_last_applies(periods, expected, warning_codes):
    warnings = []
    steps = population_steps(log(populations=[population(*period) for period in periods]), day(0), day(100), warnings)
    assert [(day_number(step.start), day_number(step.end), step.components) for step in steps] == expected
    assert codes(warnings) == warning_codes


def test_a_window_without_components_is_refused():
    with pytest.raises(AnalysisError, match="no components in this window"):
        population_steps(log(components=0), day(0), day(100), [])


def test_a_group_without_a_stated_number_counts_its_objects_in_service():
    members = [member("A", group="G"), member(None, group="H", count=3), member("gone", group="H", until=-1)]
    warnings = []
    assert components_in_groups(log(*members, groups={"G": 7, "H": None}), day(0), day(100), warnings) == 7 + 3
    assert codes(warnings) == ["components_from_objects"]


@pytest.mark.parametrize(
    ("start", "components", "expected"),
    [
        (0, 10, [(-300, 10)]),
        (30, 15, [(-300, 10), (20, 5)]),
        (50, 9, [(-300, 4), (20, 5)]),
        (50, 18, [(-300, 8), (20, 10)]),
        (70, 9, [(60, 9)]),
    ],
    ids=["at first", "growth is new", "the oldest leave", "another number keeps the mix", "all renewed"],
)
def test_vintages_follow_the_populations_before_the_window(start, components, expected):
    populations = [
        population(0, 20, 10, installed=-300),
        population(20, 40, 15),
        population(40, 60, 9),
        population(60, 100, 9, installed=60),
    ]
    vintages = vintages_at_start(populations, Step(day(start), day(100), components))
    assert [(day_number(installed), count) for installed, count in vintages] == expected
