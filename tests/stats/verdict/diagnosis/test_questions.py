"""Each question on logs whose truth is known. The margins of the short calibrations are binomial."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from benchmarks import diagnosis
from benchmarks.distorted_logs import distorted_log, pumps
from tests.support.timelines import findings_of, log_of

DAY = 1 / 365


def poisson_times(random, means, years=10):
    return [np.sort(random.uniform(0, years, count)) for count in random.poisson(means)]


def test_follow_ups_are_found_with_their_span_and_share():
    random = np.random.default_rng(1)
    times = poisson_times(random, np.full(100, 6))
    followed = [own[random.random(own.size) < 0.3] for own in times]
    times = [
        np.sort(np.append(own, more + random.uniform(0, 7 * DAY, more.size)))
        for own, more in zip(times, followed, strict=True)
    ]
    repeats = findings_of(log_of(times)).repeats
    assert (repeats.answer, repeats.span_days, repeats.share) == ("fails_again_soon", 7, approx(0.3, abs=0.05))


def test_a_busy_month_for_everyone_is_no_quick_repeat():
    random = np.random.default_rng(2)
    storm = poisson_times(random, np.full(30, 3), years=30 * DAY)
    times = [
        np.sort(np.append(own, 5 + more))
        for own, more in zip(poisson_times(random, np.full(30, 3)), storm, strict=True)
    ]
    assert findings_of(log_of(times)).repeats.answer == "no_sign"


def test_one_object_cannot_be_compared():
    findings = findings_of(log_of([np.arange(0.3, 10, 0.37)]))
    assert {findings.repeats.answer, findings.since_repair.answer, findings.objects.answer} == {"cannot_tell"}


def test_wear_between_repairs_gives_about_its_shape():
    since_repair = findings_of(*(pumps(np.random.default_rng(seed), shape=2.5) for seed in range(5))).since_repair
    assert (since_repair.answer, since_repair.shape.value) == ("wears_out", approx(2.5, rel=0.25))


def test_planned_work_on_each_objects_own_calendar_is_no_wear_out():
    random = np.random.default_rng(3)
    times = [np.arange(random.uniform(0.1, 0.9), 9.9, 1) + random.uniform(-10, 10, 1) * DAY for _ in range(6)]
    times = [own + random.normal(0, 7 * DAY, own.size) for own in times]
    since_repair = findings_of(log_of(times)).since_repair
    assert since_repair.answer == "cannot_tell" and "multiples of about 36" in since_repair.explanation


def test_vintages_in_perfect_order_have_the_p_of_their_permutations():
    """Five vintages have 120 orders, so the two-sided p is at most 2/120, give or take the shuffles."""
    random = np.random.default_rng(4)
    times = [[time] for time in random.uniform(0, 1, 100)]
    failures_by_age = {10: 0, 20: 5, 30: 15, 40: 30, 50: 50}
    born = [-age for age, failures in failures_by_age.items() for _ in range(failures)]
    born += [-age for age, failures in failures_by_age.items() for _ in range(200 - failures)]
    age = findings_of(log_of(times + [[]] * 900, born=born, years=1)).age
    assert age.answer == "older_fail_more" and 0.001 < age.p_value < 0.03


@pytest.mark.parametrize("vintages", [2, 8])
def test_one_bad_batch_proves_nothing_even_if_it_is_the_oldest(vintages):
    ages = np.repeat(np.linspace(5, 40, vintages), 20)
    times = poisson_times(np.random.default_rng(5), np.where(ages == 40, 5, 0.2))
    findings = findings_of(log_of(times, born=-ages))
    assert not findings.show_wear_out
    assert (findings.age.answer == "cannot_tell") == (vintages == 2)


def test_age_counts_from_preventive_replacements():
    """Each component is replaced every three years, at its own time, and its rate goes with its age squared."""
    random = np.random.default_rng(6)
    replaced = [np.arange(phase, 10, 3) for phase in random.uniform(0, 3, 40)]
    born = [own[0] - 3 for own in replaced]
    times = [
        np.concatenate([new + 3 * random.random(random.poisson(0.6)) ** (1 / 3) for new in [first, *own]])
        for first, own in zip(born, replaced, strict=True)
    ]
    times = [np.sort(own[(own > 0) & (own < 10)]) for own in times]
    assert findings_of(log_of(times, born=born, replaced=replaced)).age.answer == "older_fail_more"


def test_the_ratio_over_the_years_is_that_of_the_exact_log_linear_fit():
    random = np.random.default_rng(7)
    dates = 10 * np.log1p(random.random(400) * np.expm1(1.2)) / 1.2
    slope = optimize.brentq(lambda b: 1 / -np.expm1(-b) - 1 / b - dates.mean() / 10, 0.01, 10)
    years = findings_of(log_of([[date] for date in dates] + [[]] * 600)).years
    assert (years.answer, years.ratio.value) == ("rising", approx(np.exp(slope), rel=0.02))


def test_a_growing_population_is_no_rising_rate():
    random = np.random.default_rng(8)
    born = np.repeat(np.arange(0, 10), 50)
    times = [np.sort(random.uniform(new, 10, random.poisson(0.1 * (10 - new)))) for new in born]
    years = findings_of(log_of(times, born=born)).years
    assert years.answer == "no_sign" and years.ratio.lower < 1 < years.ratio.upper


@pytest.mark.parametrize(("spread", "answer"), [((0.4, 0.4), "fell_then_rose"), ((4, 4), "rose_then_fell")])
def test_a_rate_that_turns(spread, answer):
    dates = 10 * np.random.default_rng(9).beta(*spread, 200)
    assert findings_of(log_of([[date] for date in dates] + [[]] * 800)).years.answer == answer


def test_a_bad_object_is_named_with_what_was_expected_of_it():
    times = poisson_times(np.random.default_rng(10), [25] + [2] * 39)
    objects = findings_of(log_of(times)).objects
    [worst] = objects.objects
    assert (objects.answer, worst.object, worst.failures) == ("differ", "P0", times[0].size)
    assert worst.expected == approx(sum(map(len, times)) / 40)


def test_objects_that_only_differ_in_age_do_not_differ():
    ages = np.linspace(5, 40, 60)
    random = np.random.default_rng(11)
    every = [findings_of(log_of(poisson_times(random, ((ages + 5) / 20) ** 3), born=-ages)) for _ in range(20)]
    assert {findings.age.answer for findings in every} == {"older_fail_more"}
    assert sum(findings.objects.answer == "differ" for findings in every) <= stats.binom.ppf(0.995, 20, 0.05)


def test_a_pool_adds_up_evidence_that_is_too_weak_in_each():
    dates = [10 * ((np.arange(8) + shift) / 8) ** 0.65 for shift in np.linspace(0.05, 0.95, 10)]
    logs = [replace(log_of([[date] for date in own] + [[]] * 92), code=str(index)) for index, own in enumerate(dates)]
    assert {findings_of(log).years.answer for log in logs} == {"no_sign"}
    assert findings_of(*logs).years.answer == "rising"


@pytest.mark.parametrize("harder", [False, True])
def test_distortions_are_seldom_taken_for_wear_out(harder):
    random = np.random.default_rng(12)
    shown = sum(findings_of(distorted_log(random, harder=harder)).show_wear_out for _ in range(60))
    assert shown <= stats.binom.ppf(0.995, 60, 0.05)


@pytest.mark.parametrize(("name", "least"), list(zip(list(diagnosis.SCENARIOS)[8:11], (0.85, 0.75, 0.95), strict=True)))
def test_what_is_there_is_found(name, least):
    assert 30 * diagnosis.share_of(name, 30, seed=13) >= stats.binom.ppf(0.005, 30, least)
