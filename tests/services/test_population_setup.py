from datetime import date, timedelta

from app.services.population_setup import Proposal, ServicePeriod, store_needs, what_is_needed


def store_log(client, days_by_object):
    """Store malfunctions of type-code T, on days counted from 1 January 2020, and no population."""
    client.submit("type-codes", [{"code": "T"}])
    client.submit("objects", [{"code": code} for code in days_by_object])
    common = {"type_code": "T", "observable": True}
    reports = [
        common | {"number": f"{code}{day}", "object": code, "detected_at": str(date(2020, 1, 1) + timedelta(day))}
        for code, days in days_by_object.items()
        for day in days
    ]
    client.submit("malfunctions", reports)


def test_the_proposed_period_starts_one_mean_gap_before_the_first_report(client):
    store_log(client, {"A": [10, 15], "B": [30], "C": []})
    # The mean gap is (30 - 10) / 2 = 10 days.
    assert what_is_needed(client.site).proposals == [
        Proposal("T", failures=3, failed_objects=2, components=3, start=date(2020, 1, 1), end=date(2020, 1, 31))
    ]


def test_an_object_that_falls_silent_gets_a_proposed_end(client):
    store_log(client, {"A": range(20), "B": range(0, 300, 10)})
    assert what_is_needed(client.site).service_periods == [
        ServicePeriod(code="A", reports=20, start=None, end=date(2020, 1, 20))
    ]


def test_nothing_is_needed_once_a_population_is_stored(client):
    store_log(client, {"A": [10]})
    store_needs(client.site, [{"type_code": "T", "start": "2020-01-01", "components": "4"}], [], author=None)
    assert what_is_needed(client.site).total == 0
