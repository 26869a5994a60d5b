"""Charts that are drawn only if no picture of the same data is in the cache."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

from app.plots.canvas import Chart, PictureFormat
from app.services.cache import Arguments, cached_result, current_cache


class _LazyChart(Chart):
    """Stands in for a chart, and draws it when a picture is not cached or any other attribute is read."""

    def __init__(self, inputs: object, draw: Callable[[], Chart]) -> None:
        # Chart.__init__ is left out on purpose: making the figure is the work to be saved.
        self._inputs = inputs
        self._draw = draw

    @cached_property
    def _drawn(self) -> Chart:
        return self._draw()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._drawn, name)

    def render(self, form: PictureFormat) -> bytes:
        return cached_result((self._inputs, form), lambda: self._drawn.render(form))


def cached_chart(draw: Callable[Arguments, Chart]) -> Callable[Arguments, Chart]:
    """Cache the rendered pictures of a function whose chart depends on its arguments alone."""

    @wraps(draw)
    def draw_lazily(*arguments: Arguments.args, **named: Arguments.kwargs) -> Chart:
        if current_cache.get() is None:
            return draw(*arguments, **named)
        inputs = (draw.__module__, draw.__name__, arguments, named)
        return _LazyChart(inputs, lambda: draw(*arguments, **named))

    return draw_lazily
