"""Plots that are only drawn if no picture of the same data has been kept."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

from app.plots.canvas import Chart, PictureFormat
from app.services.cache import Arguments, current_store, kept_result


class _PutOff(Chart):
    def __init__(self, question: object, draw: Callable[[], Chart]) -> None:
        self._question, self._draw = question, draw

    @cached_property
    def _drawn(self) -> Chart:
        return self._draw()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._drawn, name)

    def render(self, form: PictureFormat) -> bytes:
        return kept_result((self._question, form), lambda: self._drawn.render(form))


def kept_chart(draw: Callable[Arguments, Chart]) -> Callable[Arguments, Chart]:
    @wraps(draw)
    def put_off(*arguments: Arguments.args, **named: Arguments.kwargs) -> Chart:
        if current_store.get() is None:
            return draw(*arguments, **named)
        return _PutOff((draw.__module__, draw.__name__, arguments, named), lambda: draw(*arguments, **named))

    return put_off
