"""The routes for limit states, systems and extremes. The mathematics is in tests/stats/probability."""

from datetime import date, timedelta

import pytest
from pytest import approx
from scipy import stats

from tests.support.client import ROOT, json_of, warning_codes
from tests.support.requests import REQUESTS, at, gumbel, normal

SEA_LEVELS = ROOT.parent / "shared/reference/levees"


@pytest.mark.parametrize("name", REQUESTS)
def test_reference_requests_at_default_settings(demo, name):
    case = REQUESTS[name]
    answer, tolerance = demo.submit(case["route"], case["body"]), case["tolerance"]
    for path, value in case["expected"].items():
        assert at(answer, path) == approx(value, rel=tolerance.get(path, tolerance["*"]), abs=0), path


def test_a_bad_formula_or_system_is_refused_with_its_cause(demo):
    limit_state = {"variables": {"strength": normal()}, "limit_state": "strenght - 1"}
    assert "strength" in demo.submit("limit-state-data/analysis", limit_state, 422)["detail"]
    system = {"components": [{"beta": 3, "alpha": [1]}] * 5, "correlations": [-0.9]}
    assert "correlation" in demo.submit("system-data/combination", system, 422)["detail"]


def test_annual_maxima_can_be_sent_as_json(demo):
    maxima = stats.gumbel_r(2.3, 0.2).rvs(8, random_state=1)
    fits = demo.submit("series-data/extremes", {"annual_maxima": list(maxima)})["fits"]
    location, scale = stats.gumbel_r.fit(maxima)
    assert fits["gumbel"]["load"] == gumbel(approx(location, rel=1e-5), approx(scale, rel=1e-5))


def extremes(client, content, status=200, **params):
    return json_of(
        client.post("/api/v1/series-data/extremes", files={"file": ("a.csv", content)}, params=params), status
    )


def test_a_dutch_file_of_days_gives_maxima_and_peaks(demo):
    days = [date(2001, 1, 1) + timedelta(days=number) for number in range(4 * 365 + 1 + 20)]
    storms = {date(year, 2, day): year - 1999 + day / 100 for year in range(2001, 2005) for day in (3, 4, 20)}
    lines = "".join(f"{day:%d-%m-%Y};{storms.get(day, 0.5):.2f}\n".replace(".", ",") for day in days)
    answer = extremes(demo, f"datum;waterstand\n{lines}", threshold=1)
    assert answer["annual_maxima"] == [{"year": year, "value": approx(year - 1998.8)} for year in range(2001, 2005)]
    assert answer["peaks"]["peaks"] == 8 and "incomplete_years" in warning_codes(answer)


@pytest.mark.skipif(not SEA_LEVELS.exists(), reason="the sea levels may not be copied into this project")
@pytest.mark.parametrize("name", ["annual", "daily"])
def test_hoek_van_holland(demo, name):
    answer = extremes(demo, (SEA_LEVELS / f"hoek_van_holland_{name}_max_1976_1994.csv").read_bytes())
    assert answer["fits"]["gumbel"]["load"] == gumbel(approx(2.3184, abs=5e-5), approx(0.20749, abs=5e-6))
