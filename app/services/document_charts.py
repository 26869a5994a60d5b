"""The plots of levees, stations and the calculations that lead up to them."""

from app.plots import levees, networks, stations
from app.plots.canvas import Chart, Heading
from app.services.calculations import ExtremesAnswer, InferenceAnswer, ModelUncertaintyAnswer
from app.services.chart_cache import cached_chart
from app.services.documents import DocumentAnswer
from app.services.levees import LeveeAnswer, LeveeOutlookAnswer
from app.services.stations import StationAnswer
from app.text import counted


def _of(answer: DocumentAnswer) -> Heading:
    return Heading(answer.code, answer.description, demo=answer.demo_data)


@cached_chart
def fragility(answer: LeveeAnswer) -> Chart:
    return levees.fragility(_of(answer), answer)


@cached_chart
def segments(answer: LeveeAnswer) -> Chart:
    return levees.segments(_of(answer), answer)


@cached_chart
def levee_outlook(answer: LeveeOutlookAnswer) -> Chart:
    notes = [one.message for one in answer.warnings if one.code in ("doubtful_shapes", "extrapolation")]
    return levees.outlook(_of(answer), answer, notes)


def extremes(answer: ExtremesAnswer) -> Chart:
    return levees.return_levels(
        Heading(data=counted(len(answer.annual_maxima), "year")), answer, answer.settings["confidence"]
    )


def model_uncertainty(answer: ModelUncertaintyAnswer) -> Chart:
    return levees.model_uncertainty(Heading(), answer)


@cached_chart
def station_outlook(answer: StationAnswer) -> Chart:
    return stations.outlook(_of(answer), answer)


@cached_chart
def pumps(answer: StationAnswer) -> Chart:
    return stations.pumps(_of(answer), answer)


def network(answer: InferenceAnswer) -> Chart:
    return networks.network(Heading(), answer, answer.settings["evidence"])
