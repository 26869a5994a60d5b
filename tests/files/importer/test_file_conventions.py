from datetime import datetime

import pytest

from app.errors import RefusalError
from app.kinds.catalogue import POPULATIONS, TESTS
from tests.files.helpers import CASES, read


def test_decimal_commas_and_thousands():
    result = read("Typecode;Startdatum;Aantal componenten;Faalfrequentie\nT;20-5-2010;1.786;2,5E-06", POPULATIONS)
    assert result.values("components", "failure_rate") == [(1786, 2.5e-6)]


def test_the_files_own_dates_go_before_the_parameter_and_may_not_contradict():
    result = read("Datum\n3-9-2011\n13-9-2011", TESTS, order="month_first")
    assert result.warning_codes == []
    assert result.column("tested_at") == [datetime(2011, 9, 3), datetime(2011, 9, 13)]
    with pytest.raises(RefusalError, match="contradict"):
        read("Datum\n13-9-2011\n9-13-2011", TESTS)


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    with pytest.raises(RefusalError, match="swapped day and month"):
        read((CASES / "half_swapped_dates.xlsx").read_bytes())
