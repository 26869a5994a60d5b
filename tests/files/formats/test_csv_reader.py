import pytest

from app.errors import RefusalError
from app.files.formats.csv_reader import find_encoding, read_delimited
from tests.files.helpers import codes


def sheet_of(text):
    return read_delimited(text.encode(), "utf-8", score=lambda row: row.count("code"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_the_encoding_is_found_and_only_a_guess_gives_a_warning(encoding):
    warnings = []
    assert find_encoding("code\ncafé".encode(encoding), warnings) == encoding
    assert bool(warnings) == (encoding == "cp1252")


def test_mixed_encodings_are_refused():
    with pytest.raises(RefusalError, match="from line 2"):
        find_encoding("é\n".encode() + "é ".encode("cp1252"), [])


def test_known_headers_choose_the_delimiter_before_the_number_of_cells():
    assert sheet_of("code;a,b,c").delimiter == ";"
    assert sheet_of("x;a,b,c").delimiter == ","


def test_a_sep_line_is_no_row():
    sheet = sheet_of("sep=:\na:b")
    assert (sheet.first_row, list(sheet.rows)) == (2, [["a", "b"]])


def test_a_stray_quote_swallows_no_row():
    sheet = sheet_of('code,text\n1,"valve\n2,pump')
    assert list(sheet.rows)[1:] == [["1", '"valve'], ["2", "pump"]]
    assert codes(sheet.warnings) == ["stray_quotes"]


def test_a_quoted_cell_may_span_lines_unless_one_looks_like_a_row():
    assert list(sheet_of('code,text\n1,"two\nlines"\n2,pump').rows)[1:] == [["1", "two\nlines"], ["2", "pump"]]
    with pytest.raises(RefusalError, match="Row 2 has a quotation mark"):
        list(sheet_of('code,text\n1,"two\nlines\n2,pump"').rows)


def test_a_bar_in_the_text_of_an_sap_list_stays_text():
    sheet = sheet_of("|code|text |\n|----------|\n|1   |a | b|")
    assert list(sheet.rows) == [["code", "text"], [], ["1", "a | b"]]
