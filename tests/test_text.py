import pytest

from app.errors import shown
from app.stats.results import Estimate
from app.text import counted, range_text, rough, some_of


@pytest.mark.parametrize(
    ("value", "text"), [(0, "0"), (1234.5, "1,230"), (0.012345, "0.0123"), (1.2345e-5, "1.23e-5"), (2.5e9, "2.50e9")]
)
def test_a_number_has_three_digits(value, text):
    assert rough(value) == text


def test_a_bound_near_one_shows_on_which_side_it_lies():
    assert range_text(Estimate(2.0, 1.04, 3.77), digits=2) == "1.04 to 3.8"
    assert range_text(Estimate(2.0, None, 3.0)) == "up to 3"


def test_lists_and_counts():
    assert some_of(list("abcd"), shown=2) == "a, b and 2 more"
    assert (counted(1, "failure"), counted(1200, "failure")) == ("1 failure", "1,200 failures")


def test_a_users_value_is_escaped_and_cut_short():
    assert shown("a\nb\0\u200bé") == "a\\nb\\x00\\u200bé"
    assert shown("x" * 101) == "x" * 100 + "…"
