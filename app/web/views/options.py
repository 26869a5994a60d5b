"""The choices of a drop-down list or of a row of tick boxes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Option:
    value: str
    label: str
    is_selected: bool


def labelled_options(labels: Mapping[str, str], selected: str | None) -> list[Option]:
    """`labels` has the text to show for each value."""
    return [Option(value=value, label=label, is_selected=value == selected) for value, label in labels.items()]


def plain_options(values: Iterable[str], selected: str | None) -> list[Option]:
    """Each value is its own label."""
    return labelled_options({value: value for value in values}, selected)
