"""The chart behind each plot route of levees, of stations, and of the calculations that lead up to them."""

from app.plots import levees, networks, stations
from app.plots.canvas import Chart, Heading
from app.services.calculations import ExtremesAnswer, InferenceAnswer, ModelUncertaintyAnswer
from app.services.chart_cache import cached_chart
from app.services.documents import DocumentAnswer
from app.services.levees import LeveeAnswer, LeveeOutlookAnswer
from app.services.stations import StationAnswer
from app.text import counted
from app.warning_codes import WarningCode

# These qualify the curves of a levee's outlook, so they are printed on the plot.
_WARNINGS_ON_OUTLOOK = (WarningCode.DOUBTFUL_SHAPES, WarningCode.EXTRAPOLATION)


def _heading(answer: DocumentAnswer) -> Heading:
    return Heading(code=answer.code, description=answer.description, demo=answer.demo_data)


@cached_chart
def fragility(answer: LeveeAnswer) -> Chart:
    return levees.fragility(_heading(answer), answer)


@cached_chart
def segments(answer: LeveeAnswer) -> Chart:
    return levees.segments(_heading(answer), answer)


@cached_chart
def levee_outlook(answer: LeveeOutlookAnswer) -> Chart:
    notes = [warning.message for warning in answer.warnings if warning.code in _WARNINGS_ON_OUTLOOK]
    return levees.outlook(_heading(answer), answer, notes)


def extremes(answer: ExtremesAnswer) -> Chart:
    """Draw the level against its return period, for the annual maxima and for each fit."""
    heading = Heading(data=counted(len(answer.annual_maxima), "year"))
    return levees.return_levels(heading, answer, answer.settings["confidence"])


def model_uncertainty(answer: ModelUncertaintyAnswer) -> Chart:
    return levees.model_uncertainty(Heading(), answer)


@cached_chart
def station_outlook(answer: StationAnswer) -> Chart:
    return stations.outlook(_heading(answer), answer)


@cached_chart
def pumps(answer: StationAnswer) -> Chart:
    return stations.pumps(_heading(answer), answer)


def network(answer: InferenceAnswer) -> Chart:
    return networks.network(Heading(), answer, answer.settings["evidence"])
