from datetime import datetime

import pytest

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Member, Population, Records, Report
from app.stats.exposure.window import Scope
from app.stats.pooling.maintenance_groups import lifetimes_of_positions, positions_by_group
from app.stats.results import AnalysisError


def fifty_components(group_sizes):
    """One of them is registered: it is in group A, and fails once."""
    records = Records(
        code="T",
        groups=group_sizes,
        populations=[Population(datetime(2020, 1, 1), datetime(2020, 12, 31), components=50)],
        members=[Member("A1", group="A", reports=[Report("1", datetime(2020, 6, 1))])],
    )
    return Lifetimes(records, Scope(), datetime(2021, 6, 1))


@pytest.mark.parametrize(
    ("sizes", "warning_codes"), [({"A": 10, "B": 40}, []), ({"A": 20, "B": 80}, ["components_shared_out"])]
)
def test_unregistered_components_fill_the_groups_in_proportion(sizes, warning_codes):
    lifetimes = fifty_components(sizes)
    positions, warnings = positions_by_group(lifetimes, sizes)
    parts = [lifetimes_of_positions(lifetimes, positions[group]) for group in "AB"]
    assert [(part.exposure.components, len(part.failures)) for part in parts] == [(10, 1), (40, 0)]
    assert [warning.code for warning in warnings] == warning_codes


def test_a_group_of_unknown_size_is_refused():
    sizes = {"A": 10, "B": None}
    with pytest.raises(AnalysisError, match="all objects for B"):
        positions_by_group(fifty_components(sizes), sizes)
