from pytest import approx
from scipy import stats

from app.stats.trends.repeat_offenders import find_repeat_offenders
from tests.support.small_logs import events_of, failing_once, log, member, observed

MEMBERS = [member("BAD", *map(observed, (10, 30, 50, 70))), *failing_once([20, 60])]


def test_the_p_value_is_the_binomial_tail_times_the_number_of_positions():
    (offender,) = find_repeat_offenders(events_of(log(*MEMBERS, components=50)), significance=0.05)
    assert (offender.object, offender.failures, offender.expected) == ("BAD", 4, approx(6 / 50))
    assert offender.p_value == approx(50 * stats.binom.sf(3, 6, 1 / 50))


def test_among_few_positions_the_same_count_is_chance():
    assert find_repeat_offenders(events_of(log(*MEMBERS, components=3)), significance=0.05) == []
