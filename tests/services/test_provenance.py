import hashlib
from dataclasses import dataclass
from datetime import datetime

from app.services.provenance import basis_of, build_answer, fingerprint, log_setting
from app.stats.exposure.records import Population, Records
from app.stats.exposure.window import Scope


def records_until(end):
    return Records(code="T", populations=[Population(start=datetime(2020, 1, 1), end=end, components=4)])


def test_a_fingerprint_is_the_start_of_the_sha_256_of_the_repr():
    assert fingerprint(12, "a", None) == hashlib.sha256(b"[12, 'a', None]").hexdigest()[:16]


def test_a_description_does_not_change_a_fingerprint():
    assert fingerprint(Records("T", description="old")) == fingerprint(Records("T")) != fingerprint(Records("U"))


def test_the_clock_is_part_of_the_basis_only_for_an_open_window():
    def basis_in(year, end):
        return basis_of(records_until(end), Scope(), now=datetime(year, 1, 1))

    assert basis_in(2024, end=datetime(2021, 1, 1)) == basis_in(2025, end=datetime(2021, 1, 1))
    assert basis_in(2024, end=None) != basis_in(2025, end=None)


def test_the_log_gets_a_fingerprint_if_no_record_gives_the_start():
    assert list(log_setting(Records("T"))) == ["log_fingerprint"]
    assert log_setting(records_until(None)) == {}


def test_later_parts_of_an_answer_overrule_earlier_ones_but_warnings_add_up():
    @dataclass
    class Answer:
        value: int
        warnings: list

    first = Answer(value=1, warnings=["a", "b"])
    second = {"value": 2, "warnings": ["b", "c"], "no_such_field": 0}
    assert build_answer(Answer, first, second, warnings=["d"]) == Answer(value=2, warnings=["a", "b", "c", "d"])
