"""Three series with known answers.

A is the series of the NIST e-Handbook, 8.4.5.2. The figures for all three come from the plain formulas.
"""

from typing import NamedTuple

from pytest import approx


class Vector(NamedTuple):
    """`tests` has the statistic and p-value of Laplace, of the Handbook test and of Mann-Kendall.

    `parameters` has beta, alpha, b0 and b1. `quality` has the MSE, the AIC and the forecast, each for the power law and
    then for the log-linear model.
    """

    times: list[int]
    end: int
    outcome: tuple[str, str | None]
    tests: list[float]
    parameters: list[float]
    quality: list[float]


VECTORS = {
    "A": Vector(
        times=[5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478],
        end=1500,
        outcome=("NHPP", "improving"),
        tests=[-1.3269, 0.1845, 37.228, 0.0220, 22, 0.0482],
        parameters=[0.53723, 0.19666, -4.34973, -0.0010052],
        quality=[0.5025, 1.4944, 119.41, 122.42, 1.029, 0.740],
    ),
    "B": Vector(
        times=[400, 730, 1010, 1220, 1390, 1520, 1620, 1700, 1760, 1800],
        end=1825,
        outcome=("NHPP", "worsening"),
        tests=[2.4160, 0.0157, 8.248, 0.0198, -45, 5.5e-7],
        parameters=[2.42493, 1.2350e-7, -7.07623, 0.0016584],
        quality=[0.2588, 0.2344, 122.17, 121.91, 5.560, 8.742],
    ),
    "C": Vector(
        times=[150, 390, 480, 800, 905, 1130, 1300, 1570, 1690],
        end=1825,
        outcome=("HPP", None),
        tests=[0.1281, 0.8981, 15.899, 0.8008, 2, 0.9195],
        parameters=[1.13215, 0.0018282, -5.38702, 8.1095e-5],
        quality=[0.5111, 0.3050, 117.48, 117.60, 2.063, 1.965],
    ),
}


def assert_matches(answer, vector):
    """Check a trend, as a dictionary, against a vector."""
    assert (answer["process"], answer["direction"]) == vector.outcome
    tests = [test[part] for test in answer["tests"].values() for part in ("statistic", "p_value")]
    assert tests == approx(vector.tests, rel=6e-5, abs=5.1e-5)
    assert tests[-1] == approx(vector.tests[-1], rel=0.01)

    power_law = answer["models"]["power_law"]
    log_linear = answer["models"]["log_linear"]
    fitted = power_law["parameters"] | log_linear["parameters"]
    assert [fitted[name] for name in ("beta", "alpha", "b0", "b1")] == approx(vector.parameters, rel=5e-5, abs=0)
    quality = [model[part] for part in ("mse", "aic", "forecast") for model in (power_law, log_linear)]
    assert quality == approx(vector.quality, rel=5e-5, abs=5.1e-4)
