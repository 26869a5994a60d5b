from types import SimpleNamespace

import pytest

from app.services.type_code_view import Finding
from app.stats.exposure.records import Review
from app.stats.verdict.rivals.standing import Rival
from app.web.views.diagnosis import rival_lists
from app.web.views.type_code import (
    TypeCodeResults,
    WindowForm,
    finding_queries,
    further_explanations,
    is_worth_plotting,
    report_sections,
)

FIRST = Rival("first", 0.4, True, "")
SECOND = Rival("second", 0.2, True, "")
REJECTED = Rival("rejected", 0.001, False, "")


def test_rivals_are_listed_as_doubts_untested_or_ruled_out_and_reviewed_ones_apart():
    untested = Rival("untested", None, False, "", tested=False)
    reviewed = Rival("reviewed", 0.4, False, "", ruled_out=Review("reviewed", "Because"))
    lists = rival_lists([FIRST, SECOND, REJECTED, untested, reviewed])
    assert (lists.doubts, lists.untested, lists.do_not_explain) == ([FIRST, SECOND], [untested], [REJECTED])
    assert further_explanations([FIRST, SECOND, REJECTED]) == [SECOND]


def test_the_trend_does_not_repeat_the_warnings_of_the_verdict():
    results = TypeCodeResults(answer=SimpleNamespace(warnings=["a"]), trend=SimpleNamespace(warnings=["a", "b"]))
    assert results.trend_warnings == ["b"]


def test_without_an_answer_there_is_still_a_badge():
    assert TypeCodeResults(reason="No window.").badge.words == "Not assessable"


@pytest.mark.parametrize(
    ("page_query", "own_query", "joined"), [("a=1", "by=b", "a=1&by=b"), ("", "by=b", "by=b"), ("a=1", "", "a=1")]
)
def test_the_links_of_a_finding_keep_the_query_of_the_page(page_query, own_query, joined):
    finding = Finding("", "", "comparison", True, own_query)
    assert finding_queries([finding], page_query) == [(finding, joined)]


def test_a_time_of_day_gets_a_text_field():
    form = WindowForm(typed={"start": "2020-01-01", "end": "2020-01-01T08:00", "origin": "window"})
    assert (form.input_type("start"), form.input_type("end")) == ("date", "text")
    assert [option.value for option in form.origins if option.is_selected] == ["window"]


@pytest.mark.parametrize(
    ("failures", "verdict", "is_plotted"),
    [
        (None, None, False),
        (3, "insufficient_data", False),
        (2, "increasing", True),
        (4, "consistent_with_constant", True),
    ],
)
def test_the_report_plots_four_failures_or_a_changing_rate(failures, verdict, is_plotted):
    assert is_worth_plotting(SimpleNamespace(failures=failures, verdict=verdict)) is is_plotted


def test_the_report_has_a_section_for_failures_or_warnings():
    items = [
        SimpleNamespace(
            type_code=code, failures=failures, warnings=warnings, verdict=None, standing=None, rivals=[], diagnosis=None
        )
        for code, failures, warnings in [("FAILED", 1, []), ("QUIET", 0, []), ("WARNED", 0, ["warning"])]
    ]
    sections = report_sections(items, {"FAILED": "picture"})
    assert [(section.item.type_code, section.hazard_plot) for section in sections] == [
        ("FAILED", "picture"),
        ("WARNED", None),
    ]
