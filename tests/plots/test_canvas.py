import pytest

from app.plots.canvas import (
    DEMO_NOTE,
    MAX_POINTS,
    Chart,
    Heading,
    fit_probabilities,
    number_text,
    plain,
    thinned_indexes,
)
from app.plots.requirements import show_requirement


def test_a_users_text_becomes_one_short_printable_line():
    assert plain(" a\x0b\n b ", 10) == "a b"
    assert plain("abcdef", 4) == "abc…"


@pytest.mark.parametrize(("value", "text"), [(0, "0"), (0.001, "0.001"), (25_000, "25,000"), (2e-5, "2e-5")])
def test_tick_labels(value, text):
    assert number_text(value) == text


def test_thinning_keeps_the_first_points_and_the_last():
    indexes = thinned_indexes(100_000).tolist()
    assert indexes[:100] == list(range(100))
    assert indexes[-1] == 99_999
    assert len(indexes) <= MAX_POINTS + 100


@pytest.mark.parametrize(("values", "scale"), [([0.01, 0.1], "linear"), ([0.001, 0.1], "log"), ([0.0], "linear")])
def test_probabilities_that_lie_far_apart_get_a_log_axis(values, scale):
    axes = Chart("Title", Heading()).axes
    fit_probabilities(axes, values)
    bottom, top = axes.get_ylim()
    assert axes.get_yscale() == scale
    assert bottom <= min(values) <= max(values) < top


@pytest.mark.parametrize(("required", "lines", "notes"), [(0.005, 1, 0), (0.5, 0, 1), (None, 0, 0)])
def test_a_requirement_far_above_the_values_is_a_note_instead_of_a_line(required, lines, notes):
    chart = Chart("Title", Heading())
    show_requirement(chart, required, [0.001])
    assert (len(chart.axes.lines), len(chart.notes)) == (lines, notes)


def test_the_picture_has_the_heading_and_the_notes_and_always_the_same_bytes():
    def picture():
        chart = Chart("Title", Heading("CODE", "Description", demo=True))
        chart.notes.append("A note.")
        return chart.render("svg").decode()

    first = picture()
    assert all(text in first for text in ("CODE: Title", "Description", "A note.", DEMO_NOTE))
    assert picture() == first
