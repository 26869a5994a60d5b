"""Answers that are not JSON: plots and files."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Response

from app.plots.canvas import MEDIA_TYPES, Chart, PictureFormat
from app.services.exporting import Download

Draw = Callable[..., Chart]
Analysis = TypeVar("Analysis", bound=Callable[..., Any])


def gives(*media_types: str) -> dict[str, Any]:
    """The arguments of a route that answers with a file."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}} for media_type in media_types}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def picture(chart: Chart, form: PictureFormat) -> Response:
    no_scripts = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"}
    return Response(chart.render(form), media_type=MEDIA_TYPES[form], headers=no_scripts)


def attachment(file: Download) -> Response:
    disposition = {"Content-Disposition": f'attachment; filename="{file.name}"'}
    return Response(file.content, media_type=file.media_type, headers=disposition)


def plot_routes(router: APIRouter, path: str, summary: str, method: str = "GET", **more: Any) -> Callable[[Draw], Draw]:
    """Serves what the decorated function draws, at `path`.png and `path`.svg."""

    def add(draw: Draw, form: PictureFormat) -> None:
        def plot(chart: Annotated[Chart, Depends(draw)]) -> Response:
            return picture(chart, form)

        title = f"{summary} ({form.upper()})"
        router.add_api_route(
            f"{path}.{form}", plot, methods=[method], summary=title, **gives(MEDIA_TYPES[form]), **more
        )

    def register(draw: Draw) -> Draw:
        for form in MEDIA_TYPES:
            add(draw, form)
        return draw

    return register


def served(
    router: APIRouter,
    path: str,
    summary: str,
    method: str = "GET",
    plots: Mapping[str, Draw] | None = None,
    **more: Any,
) -> Callable[[Analysis], Analysis]:
    """Serves the decorated analysis at `path`, and each of the `plots` of its answer in the folder beside it."""

    def add_plot(analyse: Analysis, name: str, plot: Draw) -> None:
        @plot_routes(router, f"{path.rpartition('/')[0]}/plots/{name}", f"{summary} Plot: {name}", method, **more)
        def draw(answer: Annotated[Any, Depends(analyse)]) -> Chart:
            return plot(answer)

    def register(analyse: Analysis) -> Analysis:
        router.add_api_route(path, analyse, methods=[method], summary=summary, **more)
        for name, plot in (plots or {}).items():
            add_plot(analyse, name, plot)
        return analyse

    return register
