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
    plain,
)
from app.plots.fault_trees import show_requirement
from app.stats.stations.outlook import StationOutlook


def _by_year(title: str, heading: Heading, result: StationOutlook, quantity: str) -> tuple[Chart, list[int]]:
    chart, years = Chart(title, heading), [one.year for one in result.years]
    chart.axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    chart.axes.xaxis.set_major_formatter(ticker.FormatStrFormatter("%d"))
    chart.axes.set(xlabel="Year", ylabel=quantity, xlim=(years[0] - 0.5, years[-1] + 0.5))
    return chart, years


def outlook(heading: Heading, result: StationOutlook) -> Chart:
    chart, years = _by_year("Chance that the pumps cannot meet a peak", heading, result, "Probability per year")
    values = []
    for rows, label, colour, dashes, width in (
        (result.years, "Wear and loads change", VERMILION, "-", 3.0),
        (result.wear_frozen, "Only the loads change", BLUE, "--", 1.5),
        (result.loads_frozen, "Only the wear changes", GREEN, "-.", 1.5),
    ):
        values += [one.annual_probability for one in rows]
        chart.axes.plot(
            years,
            values[-len(rows) :],
            dashes,
            color=colour,
            linewidth=width,
            label=label,
            marker="o" if len(rows) < 4 else "",
        )
    show_requirement(chart, result.required_failure_probability, values)
    if first := result.first_year_beyond_requirement:
        chart.axes.axvline(first, color=GREY, linestyle=":", label=f"First missed in {first}")
    chart.notes += [one.message for one in result.warnings if one.code == "beyond_curve"][:3]
    return chart


def pumps(heading: Heading, result: StationOutlook) -> Chart:
    chart, years = _by_year("Unavailability of each pump", heading, result, "Share of the time in repair")
    shown = sorted(result.pumps, key=lambda one: -one.unavailability[-1])[: len(COLOURS)]
    for pump, colour, dashes in zip(shown, COLOURS, DASHES, strict=False):
        # A label that begins with an underscore would be left out of the legend.
        label = f" {plain(pump.name, 30)}"
        chart.axes.plot(
            years,
            pump.unavailability,
            color=colour,
            linestyle=dashes,
            label=label,
            marker="o" if len(years) < 4 else "",
        )
    fit_probabilities(chart.axes, [value for pump in shown for value in pump.unavailability])
    if len(shown) < len(result.pumps):
        chart.notes.append(f"Shown: the {len(shown)} least available of {len(result.pumps)} kinds.")
    return chart
