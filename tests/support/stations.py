"""Stations and networks for tests, as JSON. The lives and the rise are those of IJmuiden in Huijmans (2018)."""

from app.api.bodies import validated
from app.stats.defaults import DEFAULT_SEED
from app.stats.stations.checked_station import CheckedStation
from app.stats.stations.definition import Station
from app.stats.stations.inference import infer
from app.stats.stations.network import NetworkQuestion
from app.stats.stations.outlook import station_outlook
from app.stats.stations.trends import TrendQuestion, trend_quantiles
from tests.support.requests import normal

LIFE = {"family": "weibull", "probabilities": [0.05, 0.5, 0.95], "start_year": 2017, "end_year": 2100}
STORK = LIFE | {"start_quantiles": [46, 48, 50], "end_quantiles": [38, 44, 48]}
NIJHUIS = LIFE | {"start_quantiles": [56, 58, 60], "end_quantiles": [48, 55, 59]}
RISE = {
    "family": "lognormal",
    "trend": "accelerating",
    "initial_rate": 0.9,
    "start_year": 2010,
    "end_year": 2100,
    "probabilities": [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95],
    "end_quantiles": [42.17, 62.21, 113.22, 222.99, 431.92, 785.93, 1107.5],
}
IJMUIDEN = [
    {"name": "Stork", "count": 4, "capacity": 40, "unavailability": 0.02},
    {"name": "Nijhuis", "count": 2, "capacity": 50, "unavailability": 0.017},
]


def station(pumps, demand=200, **more):
    return {"demand": demand, "peaks_per_year": 53.75, "pumps": pumps, "start_year": 2017, "end_year": 2017, **more}


def pump_with_curve(number, count, unavailability=0.05):
    """Each `number` gives another curve."""
    points = [(0, 30 + 1.37 * number), (1.2, 27 + 1.11 * number), (2.2 + 0.03 * number, 15 + 0.53 * number)]
    curve = [{"head": head, "discharge": discharge} for head, discharge in points]
    return {"name": f"p{number}", "count": count, "unavailability": unavailability, "curve": curve}


def tidal_station(pumps, demand):
    """The head is normal with an sd of 0.5, and a mean of 0.7 in 2017 and 0.9 in 2018."""
    rise = [{"year": 2017, "value": 0}, {"year": 2019, "value": 0.4}]
    return station(pumps, demand, end_year=2018, canal_level=-0.4, sea_level=normal(0.3, 0.5), sea_level_rise=rise)


def normal_nodes(arcs, count):
    """Standard normal nodes n0, n1, and so on. Each arc is (parent, child, rank correlation), by their numbers."""
    return [
        {
            "name": f"n{node}",
            "marginal": normal(),
            "parents": [
                {"name": f"n{parent}", "rank_correlation": rank} for parent, child, rank in arcs if child == node
            ],
        }
        for node in range(count)
    ]


def trended(trend, years=(2017, 2030, 2050)):
    return trend_quantiles(validated(TrendQuestion, trend | {"years": list(years)}))


def question(nodes, **evidence):
    return validated(NetworkQuestion, {"nodes": nodes, "evidence": evidence})


def inferred(nodes, **evidence):
    return infer(question(nodes, **evidence), DEFAULT_SEED)


def checked(body):
    return CheckedStation(validated(Station, body), DEFAULT_SEED)


def outlook_of(body):
    return station_outlook(checked(body), {})


def codes(result):
    return [warning.code for warning in result.warnings]
