from types import SimpleNamespace

from app.web.views.closures import ClosureRow, table_by_barrier


def test_a_bound_needs_closures_and_a_required_probability_needs_a_requirement():
    bare = ClosureRow("Storm", SimpleNamespace(closures=0, exact_upper=1.0, requirement=None))
    assert (bare.upper_bound, bare.required_probability) == (None, None)
    requirement = SimpleNamespace(probability=0.005)
    full = ClosureRow("Storm", SimpleNamespace(closures=10, exact_upper=0.26, requirement=requirement))
    assert (full.upper_bound, full.required_probability) == (0.26, 0.005)


def test_without_barriers_there_is_no_table():
    assert table_by_barrier([]) is None
