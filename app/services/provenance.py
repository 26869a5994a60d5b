"""What every analysis says about itself: its settings, its data and the software."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from typing import Annotated, Any, TypeVar

from pydantic import Field, PlainSerializer, WithJsonSchema

from app import __version__
from app.files.cells.dates import as_written
from app.stats.exposure.positions import Exposure
from app.stats.exposure.records import Records
from app.stats.exposure.window import Origin, Scope, find_window
from app.stats.results import AnalysisError, Notice
from app.stats.verdict.rivals.standing import Rival
from app.stats.verdict.rivals.weighing import used_the_log

Built = TypeVar("Built")
Moment = Annotated[
    date,
    PlainSerializer(lambda moment: moment.isoformat()),
    WithJsonSchema({"type": "string", "description": "Wall-clock time of the site. A bare date ends with its day."}),
]


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Equal fingerprints, settings and versions give equal answers. `demo_data`: the dates are simulated."""

    settings: dict[str, Any]
    software_version: str
    data_fingerprint: str
    demo_data: bool
    warnings: list[Notice]


@dataclass(frozen=True, kw_only=True)
class Watched(Provenance):
    unit: str
    start: Moment
    end: Moment
    components: int
    origin: Annotated[Origin, Field(description="Where ages count from: the one that was used")]


def fingerprint(*data: object) -> str:
    """A description is no part of what an analysis uses."""
    used = [replace(one, description=None) if isinstance(one, Records) else one for one in data]
    return hashlib.sha256(repr(used).encode()).hexdigest()[:16]


def basis_of(records: Records, scope: Scope, now: datetime) -> tuple[object, ...]:
    """All that the lifetimes follow from. The clock only counts as far as it moves the window."""
    try:
        return records, scope, find_window(records, scope, now)
    except AnalysisError as error:
        return records, scope, str(error)


def log_setting(records: Records, rivals: Sequence[Rival] = ()) -> dict[str, str]:
    """For an answer that also depends on the site's other malfunctions: by a rival, or since its start is guessed."""
    if used_the_log(rivals) or not (records.populations or records.span):
        return {"log_fingerprint": fingerprint(records.log)}
    return {}


def provenance(data_fingerprint: str, demo: bool, settings: Mapping[str, Any]) -> Provenance:
    return Provenance(
        settings=dict(settings),
        software_version=__version__,
        data_fingerprint=data_fingerprint,
        demo_data=demo,
        warnings=[],
    )


def scope_settings(scope: Scope) -> dict[str, Any]:
    return vars(scope) | {"end": scope.end and as_written(scope.end)}


def watched(exposure: Exposure, origin: Origin) -> dict[str, Any]:
    return {
        "unit": "hours",
        "start": exposure.start,
        "end": as_written(exposure.end),
        "components": exposure.components,
        "origin": origin,
    }


def combine(answer: type[Built], *parts: Any, **more: Any) -> Built:
    """Fills an answer from the like-named fields of its parts. Their warnings add up."""
    values: dict[str, Any] = {}
    warnings: list[Notice] = []
    for part in (*parts, more):
        given = part if isinstance(part, dict) else vars(part)
        values |= given
        warnings += given.get("warnings", ())
    values["warnings"] = list(dict.fromkeys(warnings))
    return answer(**{one.name: values[one.name] for one in fields(answer)})  # type: ignore[arg-type]
