import pytest

from app.errors import RefusalError
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from tests.files.helpers import read

FAILED_SURVIVED_FAILED = [(10, 10), (20, None), (30, 30)]


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("10 20+ 30", FAILED_SURVIVED_FAILED),
        ("10  F\n20  S\n30  F", FAILED_SURVIVED_FAILED),
        ("time,event\n10,T\n20,F\n30,T", FAILED_SURVIVED_FAILED),
        ("time,censored\n10,0\n20,1\n30,0", FAILED_SURVIVED_FAILED),
        ("Whatever\n1,5\n2,5", [(1.5, 1.5), (2.5, 2.5)]),
        ("lower,upper\n-inf,5\n5,8\n8,inf", [(0, 5), (5, 8), (8, None)]),
        ("entry,time,event\n2,5,left", [(2, 5)]),
        ("lower,time,event\n3,5,1\n3,5,0", [(3, 5), (5, None)]),
        ("start,stop\n3,5", [(3, 5)]),
    ],
)
def test_bounds(text, bounds):
    result = read(text, BARE_LIFETIMES)
    assert result.faults == []
    assert result.values("lower", "upper") == bounds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lower,upper,event\n3,5,right", "two different bounds"),
        ("time,event\n5,interval", "needs a `lower`"),
        ("time,event\n5,-1", "must be 1 or 0"),
    ],
)
def test_a_status_that_does_not_fit_is_a_fault(text, message):
    (fault,) = read(text, BARE_LIFETIMES).faults
    assert fault.row == 2
    assert message in fault.message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10,20\n30,40", "have no header"),
        ("time,flag7\n10,a\n20,b", "unless 'flag7' does"),
        ("lower,count\n10,1", "nothing could have failed"),
    ],
)
def test_what_is_unclear_is_not_guessed(text, message):
    with pytest.raises(RefusalError, match=message):
        read(text, BARE_LIFETIMES)
