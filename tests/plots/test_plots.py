"""The plots as the service gives them, from stored records."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import image
from pytest import approx

from app.api.bodies import validated
from app.api.examples import WEIR_STUDY, WEIR_VARIATION
from app.services import charts
from app.services.lifetimes import TypeCode
from app.services.maintenance import compare_strategies
from app.stats.estimation.models import MODELS
from app.stats.exposure.window import Scope
from app.stats.maintenance.study import Study

NAMES = ("lifetimes", "probability", "cumulative-hazard", "hazard", "survival", "bootstrap", "trend", "gaps")
AWKWARD = r"$\frac{1$ a_b $x$ <script>&"


def texts(response):
    assert response.status_code == 200, response.text
    elements = list(ElementTree.fromstring(response.content).iter())
    assert not any(element.tag.endswith("script") for element in elements)
    return "\n".join(element.text or "" for element in elements if element.tag.endswith("}text"))


@pytest.mark.parametrize("failures", [0, 1, 10_000])
def test_every_plot_with_none_one_and_very_many_failures(client, failures):
    hours = np.random.default_rng(1).uniform(1, 8000, failures)
    reports = [
        (f"$P_{index % 4000}$", str(datetime(2020, 1, 1) + timedelta(hours=hour))) for index, hour in enumerate(hours)
    ]
    client.store_type_code("T_$1", reports, 5000, description=f"{AWKWARD}\x0b")
    for name in NAMES:
        response = client.get(f"/api/v1/type-codes/T_$1/plots/{name}.svg", params={"replicates": 20})
        assert AWKWARD in texts(response) and "T_$1: " in texts(response), name
        assert len(response.content) < 1_500_000, name
    lines = charts.lifetimes(TypeCode.load(client.site, "T_$1", Scope(), 0.95)).axes.lines
    rows = [row for line in lines if line.get_label() == "Failure (exact)" for row in line.get_ydata()]
    # The objects with a row of their own have every failure marked: 3 each where there are 10,000.
    assert sum(row < 40 for row in rows) == min(failures, 120)


@pytest.mark.parametrize("model", MODELS)
def test_on_its_own_paper_a_model_that_fits_is_a_straight_line(demo, model):
    subject = TypeCode.load(demo.site, "LBPRC", Scope(), 0.95)
    points, line = charts.probability(subject, model).axes.lines
    assert line.get_xdata() == approx(line.get_ydata())
    at_risk = np.array(
        [sum(item.count for item in subject.lifetimes.items if item.lower >= age) for age in points.get_xdata()]
    )
    heights = subject.fit(model).distribution.cumulative_hazard(points.get_ydata())
    assert heights == approx(np.cumsum(1 / at_risk) - 0.5 / at_risk) and heights.size == 9


def test_every_plot_when_no_component_was_in_service(client):
    client.store_type_code("T", [("P", "2019-03-01")], 1)
    client.submit("malfunctions", [{"number": "T-0", "restored_at": "2021-06-01"}])
    client.submit("maintenance-groups", [{"code": "G"}])
    client.submit("type-codes", [{"code": "T", "maintenance_groups": ["G"]}])
    client.submit("objects", [{"code": "P", "maintenance_group": "G"}])
    assert client.read("type-codes/T/lifetimes", origin="installation", components=1)["counts"]["exact"] == 0
    for name in NAMES:
        assert "0 failures" in texts(client.get(f"/api/v1/type-codes/T/plots/{name}.svg?origin=installation"))


def test_survival_is_readable_when_nearly_all_is_censored(demo):
    bottom, top = charts.survival(TypeCode.load(demo.site, "LBDINM", Scope(), 0.95), ["weibull"]).axes.get_ylim()
    assert 0.99 < bottom < 1 - 4 / 1786 < 1 <= top < 1.001


def test_plots_drawn_at_the_same_time_equal_those_drawn_alone(demo):
    paths = [f"/api/v1/type-codes/LBQENM/plots/{name}.png" for name in NAMES[:4]]
    alone = [demo.get(path).content for path in paths]
    with ThreadPoolExecutor(4) as pool:
        assert [response.content for response in pool.map(demo.get, paths)] == alone
    assert all(image.imread(io.BytesIO(png)).std() > 0.05 for png in alone)


def test_demo_plots_say_so_and_empty_ones_say_why(client, demo):
    assert "simulated dates" in texts(demo.get("/api/v1/plots/shapes.svg"))
    assert "No type-code has a Weibull fit" in texts(client.get("/api/v1/plots/aic-differences.svg"))
    assert "no closures" in texts(demo.get("/api/v1/barriers/HK/plots/closure-bounds.svg"))


def test_a_strategy_named_with_an_underscore_keeps_its_legend_entry(demo):
    strategies = {
        "corrective": WEIR_STUDY["strategies"]["corrective"],
        "_$plan$": WEIR_STUDY["strategies"]["preventive"],
    }
    study = WEIR_STUDY | {"strategies": strategies, "vary": WEIR_VARIATION}
    lines = texts(demo.post("/api/v1/maintenance-strategies/plots/sensitivity.svg", json=study)).splitlines()
    assert "_$plan$" in map(str.strip, lines)


def test_the_comparison_keeps_like_named_functions_apart_and_says_which_it_leaves_out(demo):
    names = ["planned", *(f"a function with a long name, {number}" for number in range(4))]
    study = validated(Study, WEIR_STUDY | {"functions": dict.fromkeys(names, "weir")})
    chart = charts.comparison(compare_strategies(demo.site, study))
    # Four functions and the planned downtime, which is nil here. The weir is down 1 - 0.973372 of 100 years.
    assert [bars[0].get_width() for bars in chart.panels[1].containers] == approx([23_326] * 4 + [0], abs=1)
    assert "Not shown: 1 more function." in chart.notes
