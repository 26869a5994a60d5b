from types import SimpleNamespace

from app.web.views.levees import LeveeView

PRIOR = SimpleNamespace(segments=["a before", "b before"], mechanisms={"piping": 1.0})
POSTERIOR = SimpleNamespace(segments=["a after", "b after"], mechanisms={"piping": 0.7, "sliding": 0.3})


def test_a_survived_load_adds_a_column_and_gives_the_final_figures():
    view = LeveeView(SimpleNamespace(prior=PRIOR, posterior=POSTERIOR, survived_load=4.0))
    assert view.headers[-2:] == ["Per year", "Having survived 4"]
    assert [row.stages for row in view.segments] == [["a before", "a after"], ["b before", "b after"]]
    assert view.mechanism_shares == {"piping": 0.7, "sliding": 0.3}


def test_a_levee_with_one_mechanism_and_no_survived_load_shows_neither():
    view = LeveeView(SimpleNamespace(prior=PRIOR, posterior=None, survived_load=None))
    assert (view.headers[-1], view.stages, view.mechanism_shares) == ("Per year", [PRIOR], {})
