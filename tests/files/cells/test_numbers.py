import pytest

from app.files.cells.numbers import NumberReader, decimal_mark, thousands_mark


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.250,5", 1250.5), ("1,250,000", 1.25e6), ("1 250", 1250), ("0,35-", -0.35), ("2,5E-6", 2.5e-6)],
)
def test_numbers_that_show_their_marks(text, value):
    assert NumberReader().real(text) == value


def test_an_ambiguous_number_follows_the_files_decimal_mark():
    assert NumberReader(mark=".").real("1.250") == 1.25
    reader = NumberReader(mark=",")
    assert reader.real("1.250") == 1250
    assert reader.guess == ("1.250", 1250)


def test_a_whole_number_is_only_in_doubt_if_it_ends_in_three_zeros():
    assert NumberReader().whole("1.250") == 1250
    assert NumberReader(likely=",").whole("2.000") == 2000
    with pytest.raises(ValueError, match="two ways"):
        NumberReader(likely=".").whole("2.000")


def test_the_marks_that_a_column_shows():
    assert decimal_mark(["1.250", "3,5"]) == ","
    assert decimal_mark(["3.5", "3,5"]) is None
    assert thousands_mark(["1.250", "850"], whole=False) == "."
    assert thousands_mark(["1.250", "1850"], whole=False) is None
    assert thousands_mark(["1.253", "2"], whole=False) is None


@pytest.mark.parametrize("cell", [0.005, "0,5%", "1:200", "1 in 200"])
def test_ways_to_write_a_probability(cell):
    assert NumberReader().probability(cell) == 0.005


@pytest.mark.parametrize("cell", [0, 1, "1:0"])
def test_a_probability_lies_between_0_and_1(cell):
    with pytest.raises(ValueError, match="from 1e-12 to below 1"):
        NumberReader().probability(cell)
