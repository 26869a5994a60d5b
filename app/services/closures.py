"""A barrier's probability of failing to close, from its recorded closures or from two counts.

The mathematics is in `app.stats.closures`. This module decides which closures count, and as what.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection

from app.db import records
from app.db.records import Selection
from app.errors import RefusalError
from app.files.cells.dates import as_written
from app.kinds.catalogue import BARRIERS, CLOSURES
from app.services.provenance import Provenance, build_answer, fingerprint, provenance
from app.services.references import require
from app.services.site import Site
from app.stats.closures import Reliability, closure_reliability
from app.stats.defaults import DEFAULT_CONFIDENCE
from app.stats.results import Notice
from app.text import counted
from app.warning_codes import WarningCode

ClosureType = Literal["storm", "operational", "test"]
# What an aborted closure counts as.
Aborted = Literal["exclude", "success", "failure"]
# The prior of the probability of failure: uniform, or based on the barrier's requirement.
Prior = Literal["uniform", "required"]
EVERY_TYPE: tuple[ClosureType, ...] = ("storm", "operational", "test")

TYPES_POOLED_WARNING = Notice(
    WarningCode.TYPES_POOLED,
    "A test can be called off and a storm cannot, so pooling flatters. Look at each type apart.",
)
DEMO_INCOMPLETE_WARNING = Notice(
    WarningCode.DEMO_CLOSURES_INCOMPLETE, "The demo's closures are real, but the list is not complete."
)

# A stored closure, by the names of its fields.
_Closure = Mapping[Any, Any]


@dataclass(frozen=True)
class ClosureQuestion:
    """Which of a barrier's closures to count, and how."""

    types: Sequence[ClosureType] = EVERY_TYPE
    start: datetime | None = None
    end: datetime | None = None
    confidence: float = DEFAULT_CONFIDENCE
    aborted: Aborted = "exclude"
    prior: Prior = "uniform"


@dataclass(frozen=True, kw_only=True)
class RecordedReliability(Reliability):
    """The reliability over some recorded closures. `gates_failed` is summed over them, whatever their result."""

    gates_failed: int
    closures_with_failed_gates: int


@dataclass(frozen=True, kw_only=True)
class ClosureAnswer(Provenance, RecordedReliability):
    """A barrier's probability of failure per closure: for the chosen types together, and in `by_type` for each."""

    barrier: str
    name: str
    by_type: dict[str, RecordedReliability]


@dataclass(frozen=True, kw_only=True)
class BareClosureAnswer(Provenance, Reliability):
    """The probability of failure per closure, from the counts that were sent."""


def barrier_reliability(site: Site, code: str, question: ClosureQuestion) -> ClosureAnswer:
    """Analyse the closures of the barrier with this code, in a snapshot of their own."""
    with site.database.snapshot() as connection:
        return reliability_of(connection, require(connection, BARRIERS, code), question)


def reliability_of(connection: Connection, barrier: Mapping[Any, Any], question: ClosureQuestion) -> ClosureAnswer:
    """Analyse the closures of a stored barrier, in the caller's snapshot."""
    required = barrier["required_failure_probability"]
    if question.prior == "required" and required is None:
        raise RefusalError(f"{barrier['code']} has no `required_failure_probability` to use as the prior.")
    if question.start and question.end and question.end < question.start:
        raise RefusalError("The window is empty. Give an `end` after `start`.")

    selection = Selection(equal={"barrier": barrier["code"]}, start=question.start, end=question.end)
    in_window, _total = records.page(connection, CLOSURES, selection, None)
    closures = [closure for closure in in_window if closure["type"] in question.types]
    is_demo = records.is_demo(connection)

    overall = _analyse(closures, question, required)
    by_type = {}
    for closure_type in question.types:
        of_this_type = [closure for closure in closures if closure["type"] == closure_type]
        by_type[closure_type] = _analyse(of_this_type, question, required)

    data_used = [(closure["id"], closure["type"], closure["result"], closure["gates_failed"]) for closure in closures]
    settings = vars(question) | {"end": as_written(question.end) if question.end else None}
    return build_answer(
        ClosureAnswer,
        provenance(fingerprint(required, data_used), is_demo, settings),
        overall,
        barrier=barrier["code"],
        name=barrier["name"],
        by_type=by_type,
        warnings=_warnings(closures, question, overall.aborted, is_demo),
    )


def _analyse(closures: Sequence[_Closure], question: ClosureQuestion, required: float | None) -> RecordedReliability:
    recorded_results = [closure["result"] for closure in closures]
    counted_as = [question.aborted if result == "aborted" else result for result in recorded_results]
    demands = len(counted_as) - counted_as.count("exclude")
    failures = counted_as.count("failure")
    reliability = closure_reliability(
        demands,
        failures,
        question.confidence,
        aborted=recorded_results.count("aborted"),
        prior_probability=required if question.prior == "required" else None,
        required=required,
    )
    failed_gate_counts = [closure["gates_failed"] for closure in closures if closure["gates_failed"]]
    return build_answer(
        RecordedReliability,
        reliability,
        gates_failed=sum(failed_gate_counts),
        closures_with_failed_gates=len(failed_gate_counts),
    )


def _warnings(closures: Sequence[_Closure], question: ClosureQuestion, aborted: int, is_demo: bool) -> list[Notice]:
    warnings = []
    if len({closure["type"] for closure in closures}) > 1:
        warnings.append(TYPES_POOLED_WARNING)
    if is_demo:
        warnings.append(DEMO_INCOMPLETE_WARNING)
    if aborted and question.aborted == "exclude":
        message = f"{counted(aborted, 'aborted closure')} not counted; `aborted` counts them either way."
        warnings.append(Notice(WarningCode.ABORTED_EXCLUDED, message))
    partial_successes = sum(1 for closure in closures if closure["gates_failed"] and closure["result"] == "success")
    if partial_successes:
        message = f"Gates failed in {counted(partial_successes, 'closure')} that counted as a success."
        warnings.append(Notice(WarningCode.GATES_FAILED, message))
    return warnings


def bare_reliability(
    closures: int, failures: int, confidence: float, prior: float | None, required: float | None
) -> BareClosureAnswer:
    """Analyse two counts that came with the request. `prior` and `required` are probabilities per closure."""
    if failures > closures:
        raise RefusalError(f"There cannot be more failures ({failures:,}) than closures ({closures:,}).")
    reliability = closure_reliability(closures, failures, confidence, prior_probability=prior, required=required)
    settings = {"confidence": confidence, "prior_probability": prior, "required_probability": required}
    source = provenance(fingerprint(closures, failures), demo=False, settings=settings)
    return build_answer(BareClosureAnswer, source, reliability)
