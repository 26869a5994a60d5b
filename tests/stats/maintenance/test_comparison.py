"""Two redundant pumps, with and without a yearly service that halves their failure rate."""

from pydantic import TypeAdapter
from pytest import approx

from app.stats.maintenance.comparison import compare
from app.stats.maintenance.sensitivity import SensitivityStudy, sensitivity

SERVICE = {"name": "service", "interval_years": 1, "cost": 50}
STUDY = TypeAdapter(SensitivityStudy).validate_python(
    {
        "gates": {"both": {"type": "and", "inputs": ["2×pump"]}},
        "events": {"pump": {"mttr": 100}},
        "functions": {"drain": "both"},
        "repairs": [{"item": "both", "cost": 1000}],
        "strategies": {"wait": {"rates": {"pump": 2e-4}}, "serve": {"rates": {"pump": 1e-4}, "tasks": [SERVICE]}},
        "vary": {"input": "task_cost", "name": "service", "low": 0, "high": 100},
    }
)


def repair_cost(rate):
    """Both are lost when one pump is down and the other, still working, fails."""
    down = rate * 100 / (1 + rate * 100)
    return 1000 * 8760 * 2 * down * (1 - down) * rate


def test_availability_and_cost():
    wait, serve = compare(STUDY, {}).strategies.values()
    assert wait.functions["drain"].unavailability == approx((0.02 / 1.02) ** 2)
    assert (wait.total_cost, serve.total_cost) == approx((repair_cost(2e-4), repair_cost(1e-4) + 50))


def test_the_service_breaks_even_at_what_it_saves():
    assert sensitivity(STUDY, {}).break_even == approx(repair_cost(2e-4) - repair_cost(1e-4))
