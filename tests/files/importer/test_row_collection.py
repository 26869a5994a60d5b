from tests.files.helpers import CASES, read


def test_a_row_with_more_cells_than_headers_is_a_fault():
    result = read("Object,Date,Description\nA,2020-01-01,leak, large\nB,2020-01-02,noise")
    assert [fault.row for fault in result.faults] == [2]
    assert result.column("object") == ["B"]


def test_a_merged_cell_holds_for_all_its_rows():
    assert read((CASES / "merged_type_code.xlsx").read_bytes()).column("type_code") == ["LEK"] * 3


def test_mixed_or_cancelled_work_gives_a_warning():
    log = "Object,Date,Work type,Status\nA,2020-01-01,CM,DONE\nB,2020-01-02,{},{}"
    assert read(log.format("CM", "OPEN")).warning_codes == []
    assert read(log.format("PM", "DONE")).warning_codes == ["work_not_filtered"]
    assert read(log.format("CM", "CAN")).warning_codes == ["work_not_filtered"]
