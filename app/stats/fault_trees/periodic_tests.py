"""The unavailability of a component whose failures stay hidden until a periodic test. Rates are per hour."""

import numpy as np
from scipy import special

from app.stats.results import Array

# Below this λτ the closed form of the mean loses digits to cancellation, and three terms of its series are accurate.
SERIES_BELOW = 1e-4
# The states of the Markov chain, as indices.
WORKING, FAILED_UNSEEN, IN_REPAIR = range(3)


def mean_unavailability(rate: Array, interval: float) -> Array:
    """Return the mean between two tests: 1 - (1 - exp(-x)) / x, with x = rate * interval."""
    x = rate * interval
    series = x / 2 - x**2 / 6 + x**3 / 24
    closed_form = 1 + np.expm1(-x) / np.maximum(x, SERIES_BELOW)
    return np.where(x < SERIES_BELOW, series, closed_form)


def periodic_test(rate: Array, interval: Array | float, first: Array | float, time: Array | float) -> Array:
    """Return 1 - exp(-rate * hours since the last test) at `time`, if tests and repairs are instant and perfect.

    Tests are at `first`, `first + interval` and so on. At the very time of a test, that test has not been done yet.
    """
    hours_to_next_test = (first - time) % interval
    hours_since_test = np.where(time <= first, time, interval - hours_to_next_test)
    return np.asarray(-np.expm1(-rate * hours_since_test))


def open_psa_periodic_test(*arguments: Array) -> Array:
    """Evaluate Open-PSA's `periodic-test`, which comes with 4, 5 or 11 arguments.

    4    those of `periodic_test`
    5    rate, repair rate, interval, first test, time: repairs take time, but tests are instant and perfect
    11   those of `_unavailability_by_markov_chain`
    """
    if len(arguments) == 4:
        return periodic_test(*arguments)
    by_markov_chain = np.vectorize(_unavailability_by_markov_chain, otypes=[float])
    if len(arguments) != 5:
        return np.asarray(by_markov_chain(*arguments))
    rate, repair_rate, interval, first_test, time = arguments
    return np.asarray(
        by_markov_chain(
            rate=rate,
            rate_in_test=rate,
            repair_rate=repair_rate,
            interval=interval,
            first_test=first_test,
            caused_by_test=0.0,
            test_duration=0.0,
            available_in_test=1.0,
            detected=1.0,
            restart_fails=0.0,
            time=time,
        )
    )


def _unavailability_by_markov_chain(
    rate: float,
    rate_in_test: float,
    repair_rate: float,
    interval: float,
    first_test: float,
    caused_by_test: float,
    test_duration: float,
    available_in_test: float,
    detected: float,
    restart_fails: float,
    time: float,
) -> float:
    """Return the unavailability at `time`, from a chain of three states: working, failed unseen, and in repair.

    The parameters are in Open-PSA's order. `caused_by_test`, `detected` and `restart_fails` are the probabilities that
    a test breaks the component, that a test finds a failure, and that a repair leaves it failed.
    In the transition matrices, a row is the state before and a column the state after.
    """
    if not interval > 0:
        return np.nan
    if time <= first_test:
        return float(-np.expm1(-rate * time))

    def from_repair(hours: float) -> list[float]:
        # P(working) = (1 - restart_fails) · μ · (exp(-λt) - exp(-μt)) / (μ - λ), in a form that also holds for μ = λ.
        repaired = -np.expm1(-repair_rate * hours)
        working = (
            (1 - restart_fails)
            * repair_rate
            * hours
            * np.exp(-min(rate, repair_rate) * hours)
            * special.exprel(-abs(rate - repair_rate) * hours)
        )
        return [working, repaired - working, 1 - repaired]

    def standby(hours: float) -> Array:
        from_working = [np.exp(-rate * hours), -np.expm1(-rate * hours), 0]
        from_failed = [0, 1, 0]
        return np.array([from_working, from_failed, from_repair(hours)])

    def test(hours: float) -> Array:
        fails = caused_by_test - (1 - caused_by_test) * np.expm1(-rate_in_test * hours)
        from_working = [1 - fails, fails * (1 - detected), fails * detected]
        from_failed = [0, 1 - detected, detected]
        return np.array([from_working, from_failed, from_repair(hours)])

    def unavailable(state: Array) -> float:
        return float(state[FAILED_UNSEEN] + state[IN_REPAIR])

    cycles, hours_into_cycle = divmod(time - first_test, interval)
    whole_cycle = test(test_duration) @ standby(interval - test_duration)
    at_last_test = standby(first_test)[WORKING] @ np.linalg.matrix_power(whole_cycle, int(cycles))
    if hours_into_cycle > test_duration:
        return unavailable(at_last_test @ test(test_duration) @ standby(hours_into_cycle - test_duration))

    test_so_far = test(hours_into_cycle)
    if available_in_test:
        return unavailable(at_last_test @ test_so_far)
    working_but_under_test = at_last_test[WORKING] * test_so_far[WORKING, WORKING]
    return float(unavailable(at_last_test @ test_so_far) + working_but_under_test)
