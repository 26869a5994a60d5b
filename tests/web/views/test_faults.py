from app.errors import Fault, FaultyInputError, RefusalError
from app.web.views.faults import refusal_of


def test_a_refusal_of_the_whole_input_has_only_its_message():
    refusal = refusal_of(RefusalError("The file is empty."))
    assert (refusal.message, refusal.faults) == ("The file is empty.", None)


def test_faults_are_counted_and_sheets_are_named_if_any_fault_has_one():
    single = refusal_of(FaultyInputError([Fault(message="is wrong")], 1))
    assert single.is_single_fault and not single.names_sheets
    many = refusal_of(FaultyInputError([Fault(message="is wrong"), Fault(sheet="Log", message="is wrong")], 7))
    assert many.names_sheets and not many.is_single_fault and many.faults.left_out == 5
