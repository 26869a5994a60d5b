"""Every error as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Scope

from app.cancellation import StoppedError
from app.errors import FAULTS_SHOWN, Fault, FaultyInputError, RefusalError, first_line, shown
from app.stats.results import AnalysisError

MEDIA_TYPE = "application/problem+json"
# How long a client should wait after a 503. Most analyses have finished by then.
RETRY_AFTER_SECONDS = 2
# How the OpenAPI document describes each status.
STATUSES = {
    401: "No valid key",
    403: "Not allowed with this key, or from this site",
    404: "Not found",
    409: "The record is in use",
    413: "Past a limit on size",
    422: "The input cannot be used",
    503: "Busy, or the database does not answer",
}
ROUTING_DETAILS = {
    404: "There is no such route. /docs lists them.",
    405: "This route does not take that method. /docs lists what it does take.",
}


@dataclass(frozen=True)
class Problem:
    """`errors` has the first 100 faults in the input, and `total_errors` counts them all."""

    type: str
    title: str
    status: int
    detail: str
    code: str
    request_id: str
    errors: Sequence[Fault]
    total_errors: int


class NotAnalysableError(RefusalError):
    code = "cannot_analyse"
    title = "This cannot be analysed as asked"


class StatusError(RefusalError):
    """A refusal that takes its code and title from its HTTP status."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status = status
        self.code = HTTPStatus(status).name.lower()
        self.title = HTTPStatus(status).phrase


def invalid_fields(errors: Sequence[Any], *, skip: int = 0) -> FaultyInputError:
    """Turn pydantic's errors into a refusal. `skip` leaves off that many first parts of a place, such as `query`."""
    faults = [
        Fault(
            field=shown(".".join(map(str, error["loc"][skip:]))) or None,
            value=None if isinstance(error.get("input"), dict | list) else shown(error.get("input")),
            message=error["msg"].replace("Unexpected keyword argument", "There is no such field"),
        )
        for error in errors[:FAULTS_SHOWN]
    ]
    return FaultyInputError(faults, len(errors))


def as_refusal(error: Exception) -> RefusalError:
    """Turn any of the `REFUSALS` into a refusal with a status, a code and a title."""
    if isinstance(error, RefusalError):
        return error
    if isinstance(error, RequestValidationError):
        return invalid_fields(error.errors(), skip=1)
    if isinstance(error, HTTPException):
        return StatusError(error.status_code, ROUTING_DETAILS.get(error.status_code, error.detail))
    if isinstance(error, ClientDisconnect):
        return StatusError(400, "The request was cut off. Nothing was stored.")
    if isinstance(error, StoppedError):
        return StatusError(
            503, "The work was stopped, as the service is stopping or the client left. Nothing was stored."
        )
    return NotAnalysableError(str(error))


def log_if_unavailable(scope: Scope, error: RefusalError) -> None:
    """Log a 503 with its cause, such as the database's own message, since only the administrator can mend it."""
    if error.status == 503:
        cause = first_line(error.__cause__) if error.__cause__ else ""
        logging.getLogger("barrierlife").warning("%s %s: %s %s", scope["id"], error.code, error, cause)


def problem_response(scope: Scope, error: RefusalError, headers: Mapping[str, str] | None = None) -> Response:
    log_if_unavailable(scope, error)
    problem = Problem(
        type=f"urn:barrierlife:{error.code}",
        title=error.title,
        status=error.status,
        detail=str(error),
        code=error.code,
        request_id=scope["id"],
        errors=error.faults if isinstance(error, FaultyInputError) else [],
        total_errors=error.total if isinstance(error, FaultyInputError) else 0,
    )
    retry = {"Retry-After": str(RETRY_AFTER_SECONDS)} if error.status == 503 else {}
    return Response(
        json.dumps(asdict(problem)), error.status, headers={**retry, **(headers or {})}, media_type=MEDIA_TYPE
    )


# The errors that are no fault of the service. Any other is answered with a 500.
REFUSALS = (RefusalError, AnalysisError, RequestValidationError, HTTPException, ClientDisconnect, StoppedError)


def answer_errors_as_problems(app: FastAPI) -> None:
    async def handle(request: Request, error: Exception) -> Response:
        return problem_response(request.scope, as_refusal(error), getattr(error, "headers", None))

    for error_type in REFUSALS:
        app.add_exception_handler(error_type, handle)
