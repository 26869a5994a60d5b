import numpy as np
import pytest
from pytest import approx

from app.stats.levees.checked_levee import CheckedLevee
from app.stats.levees.critical_loads import CriticalLoads
from app.stats.levees.definition import Levee
from app.stats.results import AnalysisError
from tests.support.requests import normal, parsed, simple_levee

R = np.array([[3.0, 4.0, 5.0]])


def critical_loads_of(formula):
    """The load is normal (4, 0.5), so roots are sought from 1.5 to 8.5."""
    body = simple_levee({"R": normal(4)}, {"a": formula}, load=normal(4, 0.5))
    return CriticalLoads(CheckedLevee(parsed(Levee, body)))


@pytest.mark.parametrize(
    ("formula", "expected", "needs_root_finding"),
    [
        ("R - h", [3, 4, 5], False),
        ("(R - 2 * (h - 1)) / R", [2.5, 3, 3.5], False),
        ("max(R - h, min(3.5 - h, 9 - h))", [3.5, 4, 5], False),
        ("min(R - 3.5, 6 - h)", [-np.inf, 6, 6], False),
        ("sqrt(R - 4) + 3 - h", [np.nan, 3, 4], False),
        ("R^2 - h^2", [3, 4, 5], True),
        ("R^3 / h - 20", [-np.inf, 3.2, 6.25], True),
        ("R / h", [np.inf] * 3, True),
    ],
)
def test_the_critical_load_is_where_the_margin_is_zero(formula, expected, needs_root_finding):
    critical_loads = critical_loads_of(formula)
    (critical,) = critical_loads.solve({"R": R}, R.shape)
    assert critical.ravel() == approx(expected, abs=1e-4, nan_ok=True)
    assert bool(critical_loads.nonlinear) == needs_root_finding


@pytest.mark.parametrize(
    ("formula", "cause"),
    [("R + h", "rises"), ("sqrt(-R) - h", "not a number in any draw"), ("R - sqrt(h - 2)", "at the low load")],
)
def test_a_mechanism_without_a_critical_load_is_refused(formula, cause):
    with pytest.raises(AnalysisError, match=cause):
        critical_loads_of(formula).check({"R": R[0]}, "a")
