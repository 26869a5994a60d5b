from types import SimpleNamespace

import pytest

from app.services.overview import AssessmentItem
from app.stats.estimation.fit_summaries import ModelFit
from app.stats.planning.risk_model_check import RiskModelCheck
from app.stats.results import Estimate, Notice
from app.stats.verdict.conclusion import Action
from app.stats.verdict.rivals.catalogue import CAUSES
from app.stats.verdict.rivals.standing import Rival
from app.warning_codes import WarningCode
from app.web.views.verdicts import (
    Tally,
    actions_of,
    badge_of,
    pooled_verdict,
    tally_of,
    type_code_row,
    type_code_table,
)

RATE = Estimate(1e-5, 5e-6, 2e-5)
SHAPE = Estimate(2.0, 1.4, 2.8)
FITS = {
    "exponential": ModelFit("ok", parameters={"rate": RATE}),
    "weibull": ModelFit("ok", parameters={"shape": SHAPE}),
}


def item(verdict, standing=None, type_code="T", **more):
    return AssessmentItem(
        type_code=type_code,
        description=None,
        explanation="",
        data_fingerprint="",
        verdict=verdict,
        standing=standing,
        **more,
    )


def risk_model(finding):
    return RiskModelCheck(finding=finding, explanation="", rate=1e-6, observed=5, expected=1, ratio=SHAPE, p_value=0.01)


@pytest.mark.parametrize(
    ("verdict", "standing", "words"),
    [
        ("increasing", "firm", "Increasing"),
        ("decreasing", "doubtful", "Doubtful: may be decreasing"),
        ("consistent_with_constant", None, "Consistent with constant"),
        (None, None, "Not assessable"),
    ],
)
def test_a_badge_words_the_verdict_and_any_doubt(verdict, standing, words):
    assert badge_of(verdict, standing).words == words


def test_a_doubtful_verdict_is_counted_as_doubtful_only():
    items = [
        item("increasing", "firm"),
        item("increasing", "firm"),
        item("increasing", "doubtful"),
        item("decreasing", "doubtful"),
        item("consistent_with_constant"),
        item("insufficient_data"),
        item(None),
    ]
    assert tally_of(items) == Tally(total=7, increasing=2, decreasing=0, constant=1, undecided=2, doubtful=2)


def test_the_most_useful_action_comes_first_and_then_the_most_failures():
    rows = [("A", "look_into_repeats", 90, "act"), ("B", "replace_by_age", 5, "act"), ("C", "replace_by_age", 9, "act")]
    rows += [("D", "replace_by_age", 50, "watch"), ("E", "keep_constant_rate", 70, None)]
    actions = actions_of(
        [
            item("increasing", type_code=code, action=Action(action, ""), failures=failures, priority=priority)
            for code, action, failures, priority in rows
        ]
    )
    assert [chosen.type_code for chosen in actions.to_act_on.items] == ["C", "B", "A"]
    assert [chosen.type_code for chosen in actions.to_watch.items] == ["D"]


def test_a_long_list_of_actions_is_cut_off_and_the_rest_is_counted():
    many = [item("increasing", action=Action("replace_by_age", ""), priority="act")] * 28
    assert actions_of(many).to_act_on.left_out == 3


@pytest.mark.parametrize(
    ("code", "shapes_differ"), [(WarningCode.SHAPES_DIFFER, True), (WarningCode.ALL_FAILED, False)]
)
def test_the_pooled_verdict_says_whether_it_holds_for_each(code, shapes_differ):
    answer = SimpleNamespace(
        verdict="increasing", standing="firm", explanation="", warnings=[Notice(code, "")], diagnosis=None
    )
    assert pooled_verdict(answer).shapes_differ is shapes_differ


def test_type_codes_without_a_verdict_go_last_and_the_order_otherwise_stays():
    verdicts = {"A": None, "B": "increasing", "C": "insufficient_data", "D": "consistent_with_constant"}
    table = type_code_table([item(verdict, type_code=code) for code, verdict in verdicts.items()], confidence=0.95)
    assert [row.item.type_code for row in table.rows] == ["B", "D", "A", "C"]
    assert [row.is_brief for row in table.rows] == [False, False, False, True]
    assert not table.has_risk_model


def test_a_shape_is_shown_only_with_a_verdict():
    assert type_code_row(item("increasing", "firm", fits=FITS)).shape == SHAPE
    undecided = type_code_row(item("insufficient_data", fits=FITS))
    assert (undecided.rate, undecided.shape) == (RATE, None)


def test_a_row_names_its_doubt_or_its_reason_or_counts_its_warnings():
    code, cause = next(iter(CAUSES.items()))
    doubtful = type_code_row(item("increasing", "doubtful", rivals=[Rival(code, 0.3, True, "")]))
    assert (doubtful.doubt, doubtful.verdict_key) == (cause, "doubtful")
    warnings = [Notice(WarningCode.ALL_FAILED, "")] * 2
    assert type_code_row(item(None, reason="No window.", warnings=warnings)).remark == "No window."
    assert type_code_row(item("insufficient_data", warnings=warnings)).remark == "2 warnings"


def test_only_a_rate_above_the_risk_model_is_marked():
    items = [item("insufficient_data", risk_model=check) for check in (risk_model("above"), risk_model("below"), None)]
    table = type_code_table(items, confidence=0.95)
    assert table.has_risk_model
    assert [row.item.is_above_risk_model for row in table.rows] == [True, False, False]
