import pytest

from app.errors import RefusalError
from app.files.importer.options import ReadOptions, parse_row_filters
from app.files.importer.row_filtering import check_filters_applied
from tests.files.helpers import read

LOG = "Asset,Date,Team\nA,2020-01-01,red\nB,2020-01-02,blue\nC,2020-01-03,"


@pytest.mark.parametrize(
    ("where", "objects", "warnings"),
    [
        ("team=RED|blue", ["A", "B"], ["rows_filtered"]),
        ("Team!=red", ["B", "C"], ["rows_filtered"]),
        ("object=C", ["C"], ["rows_filtered"]),
        ("Team!=green", ["A", "B", "C"], ["filter_value_absent"]),
    ],
)
def test_a_filter_names_a_header_or_a_field(where, objects, warnings):
    result = read(LOG, options=ReadOptions(where=parse_row_filters([where])))
    assert result.column("object") == objects
    assert result.warning_codes == warnings


def test_a_filter_that_fits_no_column_is_refused():
    options = ReadOptions(where=parse_row_filters(["Colour=red"]))
    with pytest.raises(RefusalError, match="has no such column"):
        check_filters_applied(options, read(LOG, options=options).tables)
