from datetime import datetime, timedelta

import pytest

from app.errors import FaultyInputError
from app.services.site import Site
from app.settings import Settings

SITE = Site(database=None, settings=Settings(time_zone="UTC"))


def test_now_is_the_next_whole_minute():
    before = datetime.now(SITE.settings.time_zone).replace(tzinfo=None)
    now = SITE.now()
    after = datetime.now(SITE.settings.time_zone).replace(tzinfo=None)
    assert (now.second, now.microsecond) == (0, 0)
    assert before < now <= after + timedelta(minutes=1)


def test_a_bare_date_includes_its_day_only_at_the_end_of_a_period():
    assert SITE.read_time("start", "2020-03-01", ends=False) == datetime(2020, 3, 1)
    assert SITE.read_time("end", "2020-03-01", ends=True) == datetime(2020, 3, 1, 23, 59, 59, 999_999)


def test_a_time_that_cannot_be_read_is_a_fault_of_its_parameter():
    with pytest.raises(FaultyInputError) as error:
        SITE.read_time("start", "yesterday", ends=False)
    assert [fault.field for fault in error.value.faults] == ["start"]
