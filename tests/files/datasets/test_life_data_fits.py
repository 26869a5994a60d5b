"""Life data in the forms in which it is published. The fits are from a direct likelihood search."""

import pytest

from tests.support.client import DATA, json_of, warning_codes

FITS = {
    "status_beside_bounds.csv": (52.249, 1.1928, -51.399),
    "time_event.csv": (784.83, 1.9330, -37.957),
    "hours_state.csv": (784.83, 1.9330, -37.957),
    "one_column.csv": (569.57, 2.1267, -34.678),
    "inf.csv": (7.3460, 2.3606, -6.7508),
    "na.csv": (7.2361, 1.9279, -6.2668),
    "qty.csv": (19241, 1.2019, -57.933),
}


def fits(client, content, status=200, **params):
    return json_of(client.post("/api/v1/lifetime-data/fits", files={"file": content}, params=params), status)


def case(name):
    return (DATA / "cases/life-data" / name).read_bytes()


@pytest.mark.parametrize("name", FITS)
def test_published_forms(client, name):
    answer = fits(client, case(name))
    weibull = answer["fits"]["weibull"]
    found = (*(estimate["value"] for estimate in weibull["parameters"].values()), weibull["log_likelihood"])
    assert found == pytest.approx(FITS[name], rel=5e-5)
    assert ("all_failed" in warning_codes(answer)) == (name == "one_column.csv")


def test_thousands_marks_come_with_a_warning(client):
    answer = fits(client, case("thousands.txt"))
    assert answer["fits"]["weibull"]["parameters"]["scale"]["value"] == pytest.approx(8674.0, abs=0.05)
    assert "number_format_assumed" in warning_codes(answer)


@pytest.mark.parametrize(
    "text",
    [
        "10 20+ 30 45",
        "10\n20+\n30\n45",
        "10\tF\n20\tS\n30\tF\n45\tF",
        "age;censored\n10;0\n20;1\n30;0\n45;0",
        "t,state\n10,failed\n20,right\n30,failed\n45,failed",
    ],
)
def test_three_failures_in_105_hours(client, text):
    assert fits(client, text.encode())["fits"]["exponential"]["parameters"]["rate"]["value"] == pytest.approx(3 / 105)


def test_a_column_that_may_mean_either_is_not_guessed(client):
    file = b"time,cens\n10,1\n20,0\n30,1"
    assert "Say which" in fits(client, file, 422)["detail"]
    assert fits(client, file, columns="cens=event")["counts"]["exact"] == 2
