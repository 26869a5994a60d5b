from tests.files.helpers import read


def test_a_real_number_goes_before_a_counter():
    result = read("Nr,Work order,Asset,Date\n1,W-71,A,2020-01-01\n2,W-93,B,2020-01-02")
    assert result.column("number") == ["W-71", "W-93"]
    assert result.warning_codes == ["row_counter"]


def test_a_counter_that_starts_again_is_no_number():
    (table,) = read("Nr,Asset,Date\n1,A,2020-01-01\n2,B,2020-01-02\n1,C,2021-01-01").tables
    assert "number" not in table.columns
    assert table.unused_columns == ["Nr"]


def test_numbers_with_leading_zeros_are_no_counter():
    log = "Nr,Asset,Date\n{},A,2020-01-01\n{},B,2020-01-02"
    assert read(log.format("1", "2")).tables[0].counts_rows
    assert not read(log.format("001", "002")).tables[0].counts_rows


def test_an_empty_asset_is_taken_from_the_location():
    result = read("Asset,Location,Date\nA,L1,2020-01-01\n,L2,2020-01-02")
    assert result.column("object") == ["A", "L2"]
    assert "object_from_other_column" in result.warning_codes
