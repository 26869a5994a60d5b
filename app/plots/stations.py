"""A station's outlook and pumps."""

from matplotlib import ticker

from app.plots.canvas import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    GREY,
    VERMILION,
    Chart,
    Heading,
    fit_probabilities,
    legend_name,
)
from app.plots.requirements import show_requirement
from app.stats.stations.outlook import StationOutlook
from app.warning_codes import WarningCode

# Over fewer years a line is hard to see, so each year gets a marker.
MIN_YEARS_WITHOUT_MARKERS = 4
MAX_NOTES = 3


def _chart_by_year(title: str, heading: Heading, years: list[int], quantity: str) -> Chart:
    chart = Chart(title, heading)
    chart.axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    chart.axes.xaxis.set_major_formatter(ticker.FormatStrFormatter("%d"))
    chart.axes.set(xlabel="Year", ylabel=quantity, xlim=(years[0] - 0.5, years[-1] + 0.5))
    return chart


def _marker(years: list[int]) -> str:
    return "o" if len(years) < MIN_YEARS_WITHOUT_MARKERS else ""


def outlook(heading: Heading, result: StationOutlook) -> Chart:
    """Plot the annual probability of a shortfall, also with only the loads or only the wear changing."""
    years = [row.year for row in result.years]
    chart = _chart_by_year("Chance that the pumps cannot meet a peak", heading, years, "Probability per year")
    shown = []
    for rows, label, colour, dashes, width in (
        (result.years, "Wear and loads change", VERMILION, "-", 3.0),
        (result.wear_frozen, "Only the loads change", BLUE, "--", 1.5),
        (result.loads_frozen, "Only the wear changes", GREEN, "-.", 1.5),
    ):
        probabilities = [row.annual_probability for row in rows]
        chart.axes.plot(years, probabilities, dashes, color=colour, linewidth=width, label=label, marker=_marker(years))
        shown += probabilities
    show_requirement(chart, result.required_failure_probability, shown)
    if first := result.first_year_beyond_requirement:
        chart.axes.axvline(first, color=GREY, linestyle=":", label=f"First missed in {first}")
    beyond_curve = [warning.message for warning in result.warnings if warning.code == WarningCode.BEYOND_CURVE]
    chart.notes += beyond_curve[:MAX_NOTES]
    return chart


def pumps(heading: Heading, result: StationOutlook) -> Chart:
    """Plot the unavailability by year of the pumps that end up worst, as many as there are colours."""
    years = [row.year for row in result.years]
    chart = _chart_by_year("Unavailability of each pump", heading, years, "Share of the time in repair")
    shown = sorted(result.pumps, key=lambda pump: -pump.unavailability[-1])[: len(COLOURS)]
    for pump, colour, dashes in zip(shown, COLOURS, DASHES, strict=False):
        label = legend_name(pump.name)
        chart.axes.plot(years, pump.unavailability, color=colour, linestyle=dashes, label=label, marker=_marker(years))
    fit_probabilities(chart.axes, [value for pump in shown for value in pump.unavailability])
    if len(shown) < len(result.pumps):
        chart.notes.append(f"Shown: the {len(shown)} least available of {len(result.pumps)} kinds.")
    return chart
