from itertools import combinations

from app.api.bodies import validated
from app.plots.canvas import Heading
from app.plots.networks import network
from app.stats.stations.inference import infer
from app.stats.stations.network import NetworkQuestion

PARENTS = {
    "sea": {},
    "rain": {},
    "hours": {"sea": 0.65, "rain": 0.5},
    "salt": {"sea": 0.4, "rain": -0.2},
    "life": {"hours": -0.6, "salt": -0.35, "sea": 0.15},
}


def test_no_figure_hides_another_where_arcs_cross_or_skip_a_row():
    nodes = [
        {
            "name": name,
            "marginal": {"distribution": "normal", "mean": 1500, "sd": 180},
            "parents": [{"name": parent, "rank_correlation": value} for parent, value in parents.items()],
        }
        for name, parents in PARENTS.items()
    ]
    asked = validated(NetworkQuestion, {"nodes": nodes, "evidence": {"sea": {"value": 1700}}})
    chart = network(Heading(), infer(asked, 1), asked.evidence)
    chart.render("png")
    boxes = {text.get_text(): text.get_window_extent() for text in chart.axes.texts if text.get_text()}
    assert {str(value) for parents in PARENTS.values() for value in parents.values()} < set(boxes)
    assert [pair for pair in combinations(boxes, 2) if boxes[pair[0]].overlaps(boxes[pair[1]])] == []
