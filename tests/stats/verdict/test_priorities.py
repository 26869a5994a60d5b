from app.stats.verdict.conclusion import Action
from app.stats.verdict.priorities import highest_p_to_act_on, priority_of

WEAK = Action("use_forecast_rate", "", 0.02)
STRONG = Action("look_at_objects", "", 0.0001)


def test_the_limit_is_that_of_benjamini_and_hochberg_at_twice_the_significance():
    """Among 100 tests the limits for the ranks 1, 2 and 3 are 0.001, 0.002 and 0.003."""
    assert highest_p_to_act_on([0.0015, 0.0019, 0.004] + [0.5] * 97, significance=0.05) == 0.0019
    assert highest_p_to_act_on([0.0015] + [0.5] * 99, significance=0.05) < 0


def test_the_action_to_act_on_is_the_first_whose_evidence_stands_out():
    assert priority_of([WEAK, STRONG], highest_p=0.001) == ("act", STRONG)
    assert priority_of([WEAK, STRONG], highest_p=-1) == ("watch", WEAK)
    assert priority_of([Action("keep_constant_rate", "")], highest_p=0.001)[0] is None
