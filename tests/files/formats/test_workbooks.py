import pytest

from app.errors import RefusalError
from app.files.formats.books import web_page
from app.files.formats.sheets import Uncomputed
from app.files.formats.workbooks import read_grids, read_workbook
from tests.files.helpers import CASES


@pytest.mark.parametrize("name", ["error_cell.xls", "error_cell.ods", "error_cell_prefixed.xlsx"])
def test_an_error_cell_is_not_read_as_empty(name):
    (rows,) = read_grids((CASES / name).read_bytes()).values()
    assert Uncomputed("#N/A") in rows[2]


def test_a_damaged_workbook_is_refused():
    with pytest.raises(RefusalError, match="damaged"):
        read_workbook((CASES / "flat_log.xlsx").read_bytes()[:500])


def test_spans_and_hidden_rows_of_a_page():
    page = "<table><tr><td rowspan=2>A<td colspan=2>B<td>C<tr hidden><td>one<br>two</table>"
    sheet = web_page.read(page)[""].as_sheet(None)
    assert list(sheet.rows) == [["A", "B", "", "C"], ["A", "one\ntwo"]]
    assert (sheet.merged_down, sheet.hidden_rows) == ({2: {0}}, {2})
