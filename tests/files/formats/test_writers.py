import io
from datetime import date, datetime

import openpyxl
import pytest

from app.files.formats.formula_escaping import escape_formula, unescape_formula
from app.files.formats.writers import Output, write_csv, write_workbook


@pytest.mark.parametrize("text", ["=R31+11", "'=R31", "'s-Hertogenbosch", '="007"', "-", ""])
def test_escaped_text_reads_back(text):
    assert unescape_formula(escape_formula(text)) == text


def test_csv_with_semicolons():
    output = Output(["a", "b"], [["=A", 2.5], [["X", "Y"], True], ["x,=y", None]])
    lines = write_csv(output, semicolons=True).decode().splitlines()
    assert lines == ["\ufeffa;b", "'=A;2,5", "X|Y;true", '"x,=y";""']


def test_a_workbook_has_text_where_another_cell_would_change_the_value():
    row = ["=A", 0.1 + 0.2, date(1850, 1, 1), datetime(2020, 1, 1), datetime(2020, 1, 1)]
    output = Output(["code", "rate", "old", "start", "end"], [row], frozenset({"code"}), frozenset({"end"}))
    cells = openpyxl.load_workbook(io.BytesIO(write_workbook({"sheet": output}))).active[2]
    assert [cell.data_type for cell in cells] == ["s", "s", "s", "d", "s"]
    assert float(cells[1].value) == 0.1 + 0.2
