"""Answers that are not JSON: plots and files."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Response

from app.plots.canvas import MEDIA_TYPES, Chart, PictureFormat
from app.services.exporting import Download

Draw = Callable[..., Chart]
Analysis = TypeVar("Analysis", bound=Callable[..., Any])

# An SVG that is opened by itself could run scripts, and its labels come from the records.
PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def file_response(*media_types: str) -> dict[str, Any]:
    """Return the arguments that declare a route as answering with a file of one of these types."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}} for media_type in media_types}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def picture(chart: Chart, form: PictureFormat) -> Response:
    headers = {"Content-Security-Policy": PICTURE_POLICY}
    return Response(chart.render(form), media_type=MEDIA_TYPES[form], headers=headers)


def attachment(file: Download) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
    return Response(file.content, media_type=file.media_type, headers=headers)


def plot_routes(router: APIRouter, path: str, summary: str, method: str = "GET", **more: Any) -> Callable[[Draw], Draw]:
    """Serve what the decorated function draws, at `path`.png and `path`.svg. `more` goes to FastAPI's route."""

    def add_route(draw: Draw, picture_format: PictureFormat) -> None:
        def plot(chart: Annotated[Chart, Depends(draw)]) -> Response:
            return picture(chart, picture_format)

        router.add_api_route(
            f"{path}.{picture_format}",
            plot,
            methods=[method],
            summary=f"{summary} ({picture_format.upper()})",
            **file_response(MEDIA_TYPES[picture_format]),
            **more,
        )

    def register(draw: Draw) -> Draw:
        for picture_format in MEDIA_TYPES:
            add_route(draw, picture_format)
        return draw

    return register


def analysis_route(
    router: APIRouter,
    path: str,
    summary: str,
    method: str = "GET",
    plots: Mapping[str, Draw] | None = None,
    **more: Any,
) -> Callable[[Analysis], Analysis]:
    """Serve the decorated analysis at `path`, and the `plots` of its answer, by name, with the same parameters.

    The plots of /folder/analysis are at /folder/plots/<name>.png and .svg. `more` goes to FastAPI's route.
    """
    folder, _, _ = path.rpartition("/")

    def add_plot(analyse: Analysis, name: str, plot: Draw) -> None:
        @plot_routes(router, f"{folder}/plots/{name}", f"{summary} Plot: {name}", method, **more)
        def draw(answer: Annotated[Any, Depends(analyse)]) -> Chart:
            return plot(answer)

    def register(analyse: Analysis) -> Analysis:
        router.add_api_route(path, analyse, methods=[method], summary=summary, **more)
        for name, plot in (plots or {}).items():
            add_plot(analyse, name, plot)
        return analyse

    return register
