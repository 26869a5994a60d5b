import pytest

from app.errors import RefusalError
from tests.files.helpers import read


def read_with_line(line):
    return read(f"Report page 1\nObject;Date;Description\nP-1;2020-01-01;leak\n{line}\nP-2;2020-02-02;noise")


@pytest.mark.parametrize(
    "line",
    ["Total;;2", "P-1 Total;;1", "Page 2", "Report page 2", "Object;Date;Description", "-;-;-", "Made by: Jan"],
)
def test_a_line_that_is_no_record_is_left_out_and_the_rows_keep_their_numbers(line):
    result = read_with_line(line)
    assert result.tables[0].rows == [3, 5]
    assert result.faults == []
    assert result.warning_codes == ["lines_left_out"]


@pytest.mark.parametrize("line", ["P-3;;leak", "Total pump;;leak"])
def test_in_doubt_a_line_is_a_record_with_a_fault(line):
    assert [(fault.row, fault.field) for fault in read_with_line(line).faults] == [(4, "detected_at")]


def test_a_second_table_with_another_column_order_is_refused():
    with pytest.raises(RefusalError, match="Row 4 is a header with the columns in another order"):
        read_with_line("Date;Object;Description")
