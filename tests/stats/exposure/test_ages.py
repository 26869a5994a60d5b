import pytest

from app.stats.exposure.ages import known_birth, known_share, served_before
from app.stats.exposure.positions import Position
from tests.support.small_logs import codes, day, lifetimes_of, log, member, observed


def position_of(occupant, start=0, installed=None):
    return Position(occupant, day(start), day(100), count=occupant.count, installed=day(installed))


@pytest.mark.parametrize(
    ("position", "born"),
    [
        (position_of(member("A", observed(10))), None),
        (position_of(member("A"), installed=-300), -300),
        (position_of(member("A", since=-200, replaced=[-50, 20])), -50),
        (position_of(member("A", observed(-30, restored=-25), since=-200, replaced=[-50])), -25),
    ],
)
def test_a_unit_is_as_old_as_its_installation_or_last_renewal(position, born):
    assert known_birth(position) == day(born)


def test_a_repair_does_not_reset_the_time_served():
    position = position_of(member("A", observed(-30), since=-200, replaced=[-50, -30]))
    assert served_before(position, born=day(-30)) == 20 * 24


def test_undated_components_that_arrive_later_do_not_count_as_unknown():
    dated = position_of(member(None, since=-10, count=3))
    undated = position_of(member(None))
    later = position_of(member(None, count=50), start=40)
    assert known_share([dated, undated, later], day(0)) == 0.75


@pytest.mark.parametrize(
    ("dated", "asked", "origin", "by_real_age", "warning_codes"),
    [
        (10, "auto", "installation", True, []),
        (9, "auto", "installation", True, ["unknown_installation"]),
        (8, "auto", "window", False, ["ages_not_used"]),
        (8, "installation", "installation", False, ["unknown_installation"]),
        (10, "window", "window", False, []),
    ],
)
def test_real_ages_take_nine_in_ten_dated_components(dated, asked, origin, by_real_age, warning_codes):
    lifetimes = lifetimes_of(log(member(None, since=-200, count=dated)), origin=asked)
    assert (lifetimes.origin, lifetimes.exposure.by_real_age) == (origin, by_real_age)
    assert codes(lifetimes.warnings) == warning_codes
