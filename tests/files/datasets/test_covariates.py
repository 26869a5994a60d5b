from app.errors import Faults
from app.files.datasets.covariates import read_covariates, split_off_covariates
from app.files.importer.tables import EXTRA_PREFIX, Table
from app.kinds.bare_lifetimes import BARE_LIFETIMES


def read_column(cells, categories=()):
    faults = Faults()
    table = Table(BARE_LIFETIMES, rows=[1, 2], columns={}, aside={EXTRA_PREFIX + "load": cells})
    column = read_covariates(table, ["load"], categories, faults)["load"]
    return list(column), [fault.row for fault in faults.first]


def test_a_misspelt_field_stays_in_its_row_and_other_fields_do_not():
    rows, columns = split_off_covariates([{"time": 5, "evnet": 1, "site": "A", "covariates": {"load": 2}}], ["load"])
    assert rows == [{"time": 5, "evnet": 1}]
    assert columns == {EXTRA_PREFIX + "load": [2]}


def test_numbers_and_categories():
    assert read_column(["1,5", "2"]) == ([1.5, 2], [])
    assert read_column(["1", "2"], categories=["load"]) == (["1", "2"], [])
    assert read_column(["High", "HIGH"]) == (["High", "High"], [])


def test_a_name_among_numbers_is_a_fault():
    _, faulty_rows = read_column(["1", "high"])
    assert faulty_rows == [2]
