from datetime import datetime

import pytest

from app.kinds.catalogue import OBJECTS
from app.services.trends import TrendSubject
from app.stats.exposure.records import Member, Records, Report
from app.stats.exposure.window import Scope

JANUARY, MARCH, JUNE, DECEMBER = (datetime(2020, month, 1) for month in (1, 3, 6, 12))


@pytest.mark.parametrize(
    ("given_end", "end", "ends_at_last_failure"), [(None, JUNE, True), (DECEMBER, DECEMBER, False)]
)
def test_an_undated_object_is_watched_from_its_first_failure(given_end, end, ends_at_last_failure):
    reports = [Report(number=str(time.month), detected_at=time) for time in (JANUARY, MARCH, JUNE)]
    stored = Records(code="P1", members=[Member(code="P1", reports=reports)])
    scope = Scope(end=given_end, components=1)
    subject = TrendSubject(OBJECTS, stored, scope, demo=False, now=datetime(2025, 1, 1), type_code=None)
    assert (subject.exposure.start, subject.exposure.end) == (JANUARY, end)
    assert len(subject.events.failures) == 2
    assert subject.events.ends_at_last_failure == ends_at_last_failure
    assert [warning.code for warning in subject.warnings] == ["window_from_failures"]
