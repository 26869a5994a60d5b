from types import SimpleNamespace

from app.web.views.stations import StationView, YearRow, years_to_show


def test_the_ends_the_round_years_and_the_first_miss_are_shown():
    assert years_to_show(range(2023, 2046), 2037) == {2023, 2030, 2037, 2040, 2045}


def test_from_a_hundred_years_on_every_25th_is_shown():
    assert 2010 in years_to_show(range(2001, 2100), None)
    assert years_to_show(range(2001, 2101), None) == {2001, 2025, 2050, 2075, 2100}


def test_with_the_wear_frozen_only_the_loads_change():
    def year(probability):
        return [SimpleNamespace(year=2030, probability_per_peak=0.01, annual_probability=probability)]

    outlook = SimpleNamespace(
        years=year(0.3), wear_frozen=year(0.2), loads_frozen=year(0.1), first_year_beyond_requirement=2030
    )
    view = StationView(outlook)
    assert not view.meets_requirement
    assert view.years == [
        YearRow(
            year=2030, per_peak=0.01, per_year=0.3, per_year_if_only_loads_change=0.2, per_year_if_only_wear_changes=0.1
        )
    ]
