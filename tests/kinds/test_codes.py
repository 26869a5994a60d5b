import pytest

from app.kinds.codes import differ_only_in_punctuation, loose_key, match_key
from app.kinds.lookalikes import lookalikes


def test_case_spaces_and_invisible_characters_do_not_count():
    assert match_key(" =R31+11 : GN\u200b") == match_key("=r31+11:gn") == "=r31+11:gn"
    assert loose_key("=R31+11:GN-EU270") == "r3111gneu270"


@pytest.mark.parametrize(
    ("code", "other", "same"), [("K111", "K1-11", True), ("K-1-11", "K1.11", True), ("K1-11", "K11-1", False)]
)
def test_punctuation_may_be_dropped_but_not_moved_within_a_number(code, other, same):
    assert differ_only_in_punctuation(code, other) is same


def test_a_numbered_series_has_no_lookalikes():
    assert lookalikes([f"PUMP-{number}" for number in range(1, 13)]) == {"truncation": [], "respelling": []}


@pytest.mark.parametrize("odd", ["PUMP-02", "PMUP-2", "PUNP-2", "PUMP2"])
def test_a_code_spelt_otherwise_is_paired_with_the_usual_one(odd):
    assert lookalikes(["PUMP-1", "PUMP-2", "PUMP-3", odd])["respelling"] == [(odd, "PUMP-2")]


def test_a_code_cut_short_is_paired_with_the_whole_one():
    assert lookalikes(["=B-QE+0634", "=B-QE+063", "=B-QE+0701"])["truncation"] == [("=B-QE+063", "=B-QE+0634")]
