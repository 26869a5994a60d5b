import math

import pytest
from pytest import approx
from scipy import integrate

from tests.support.trees import all_of, analyse, codes_of


@pytest.mark.parametrize("copies", [1, 2, 3, 5])
def test_rare_events_that_are_tested_together(copies):
    answer = analyse(all_of(f"{copies}×a"), {"a": {"rate": 1e-9, "test_interval": 1000}})
    assert answer.mean_probability == approx(1e-6**copies / (copies + 1), rel=1e-5, abs=0)
    assert answer.probability == approx(5e-7**copies, rel=1e-5, abs=0)
    assert ("mean_differs" in codes_of(answer)) == (copies > 1)


@pytest.mark.parametrize(
    "tests", [[(720, 0)] * 3, [(720, 0), (720, 240), (720, 480)], [(720, 0), (2160, 100), (480, 50)]]
)
def test_the_mean_matches_integration(tests):
    events = {
        f"e{number}": {"rate": 4e-4, "test_interval": each, "first_test": first}
        for number, (each, first) in enumerate(tests)
    }
    gates = {
        "top": {"type": "or", "inputs": ["vote", "power"]},
        "vote": {"type": "at_least", "k": 2, "inputs": [*events]},
    }

    def top(time):
        a, b, c = (1 - math.exp(-4e-4 * ((time - first) % each)) for each, first in tests)
        return 0.01 + 0.99 * (a * b + a * c + b * c - 2 * a * b * c)

    jumps = [test for each, first in tests for test in range(first, 4320, each)]
    exact = integrate.quad(top, 0, 4320, points=jumps, limit=200)[0] / 4320
    assert analyse(gates, events | {"power": {"probability": 0.01}}).mean_probability == approx(exact, rel=1e-7)
