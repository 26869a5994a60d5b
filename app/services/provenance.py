"""What every answer says about itself: its settings, its data and the software that made it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from typing import Annotated, Any, TypeVar

from pydantic import Field, PlainSerializer, WithJsonSchema

from app import __version__
from app.files.cells.dates import as_written
from app.stats.exposure.exposure import Exposure
from app.stats.exposure.records import Records
from app.stats.exposure.window import Origin, Scope, find_window
from app.stats.results import AnalysisError, Notice
from app.stats.verdict.rivals.standing import Rival
from app.stats.verdict.rivals.weighing import used_the_log

AnswerT = TypeVar("AnswerT")
# A datetime, or a bare date for the end of a period that includes its last day. Each is written in its own ISO form.
WallClockTime = Annotated[
    date,
    PlainSerializer(lambda time: time.isoformat()),
    WithJsonSchema({"type": "string", "description": "Wall-clock time of the site. A bare date ends with its day."}),
]
_FINGERPRINT_HEX_DIGITS = 16


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Where an answer comes from. Equal fingerprints, settings and software versions give equal answers.

    If `demo_data` is true, the answer rests on the demo's simulated dates.
    """

    settings: dict[str, Any]
    software_version: str
    data_fingerprint: str
    demo_data: bool
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class WindowedAnswer(Provenance):
    """An answer about `components` that were watched from `start` to `end`. Its durations are in `unit`."""

    unit: str
    start: WallClockTime
    end: WallClockTime
    components: int
    origin: Annotated[Origin, Field(description="Where ages count from: the one that was used")]


def fingerprint(*data: object) -> str:
    """Return a short hash of the data behind an answer. A subject's description is left out, as no analysis uses it.

    The hash is taken of `repr(data)`, and users compare it between releases. So the names of the classes and fields
    that go into it, their order, and the choice between a list and a tuple must all stay as they are.
    """
    parts = [replace(part, description=None) if isinstance(part, Records) else part for part in data]
    for part in data:
        if isinstance(part, Records) and (part.reviews or part.renamings):
            parts.append((part.reviews, part.renamings))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_FINGERPRINT_HEX_DIGITS]


def basis_of(records: Records, scope: Scope, now: datetime) -> tuple[object, ...]:
    """Return all that a subject's lifetimes follow from, for the cache's digest.

    It holds the window in place of `now`, so that the passing of time matters only to a window with an open end.
    """
    try:
        return records, scope, find_window(records, scope, now)
    except AnalysisError as error:
        return records, scope, str(error)


def log_setting(records: Records, rivals: Sequence[Rival] = (), checked_coding: bool = False) -> dict[str, str]:
    """Return the setting `log_fingerprint` if the answer also depends on the site's other malfunctions, else nothing.

    It does if a rival used them, if their coding was checked, or if no record says when the subject's window starts.
    """
    has_stated_start = bool(records.populations or records.span)
    if used_the_log(rivals) or checked_coding or not has_stated_start:
        return {"log_fingerprint": fingerprint(records.log)}
    return {}


def provenance(data_fingerprint: str, demo: bool, settings: Mapping[str, Any]) -> Provenance:
    """Return the provenance of an answer by this version of the software, as yet without warnings."""
    return Provenance(
        settings=dict(settings),
        software_version=__version__,
        data_fingerprint=data_fingerprint,
        demo_data=demo,
        warnings=[],
    )


def scope_settings(scope: Scope) -> dict[str, Any]:
    """Return the scope as settings that can be sent again as they are."""
    return vars(scope) | {"end": as_written(scope.end) if scope.end else None}


def window_fields(exposure: Exposure, origin: Origin) -> dict[str, Any]:
    """Return the values of the fields that `WindowedAnswer` adds."""
    return {
        "unit": "hours",
        "start": exposure.start,
        "end": as_written(exposure.end),
        "components": exposure.components,
        "origin": origin,
    }


def build_answer(answer_type: type[AnswerT], *parts: Any, **more: Any) -> AnswerT:
    """Build the dataclass `answer_type` from the fields of the same name in `parts` and `more`.

    A part is a dataclass or a dict. A later value replaces an earlier one, except that `warnings` add up, in order and
    without repeats. Values for which the answer has no field are left out.
    """
    values: dict[str, Any] = {}
    warnings: list[Notice] = []
    for part in (*parts, more):
        part_values = part if isinstance(part, dict) else vars(part)
        values |= part_values
        warnings += part_values.get("warnings", ())
    values["warnings"] = list(dict.fromkeys(warnings))
    field_names = [field.name for field in fields(answer_type)]  # type: ignore[arg-type]
    return answer_type(**{name: values[name] for name in field_names})
