"""Does a barrier close as reliably as it must?"""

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
from app.stats.results import Notice
from app.text import counted
from app.warning_codes import WarningCode

ClosureType = Literal["storm", "operational", "test"]
Aborted = Literal["exclude", "success", "failure"]
Prior = Literal["uniform", "required"]
EVERY_TYPE: tuple[ClosureType, ...] = ("storm", "operational", "test")

POOLED = Notice(
    WarningCode.TYPES_POOLED,
    "A test can be called off and a storm cannot, so pooling flatters. Look at each type apart.",
)
INCOMPLETE = Notice(WarningCode.DEMO_CLOSURES_INCOMPLETE, "The demo's closures are real, but the list is not complete.")


@dataclass(frozen=True)
class ClosureQuestion:
    types: Sequence[ClosureType] = EVERY_TYPE
    start: datetime | None = None
    end: datetime | None = None
    confidence: float = 0.95
    aborted: Aborted = "exclude"
    prior: Prior = "uniform"


@dataclass(frozen=True, kw_only=True)
class RecordedReliability(Reliability):
    """`gates_failed` is summed over the closures, whatever their result."""

    gates_failed: int
    closures_with_failed_gates: int


@dataclass(frozen=True, kw_only=True)
class ClosureAnswer(Provenance, RecordedReliability):
    barrier: str
    name: str
    by_type: dict[str, RecordedReliability]


@dataclass(frozen=True, kw_only=True)
class BareClosureAnswer(Provenance, Reliability):
    """Probabilities of failure per closure."""


def barrier_reliability(site: Site, code: str, question: ClosureQuestion) -> ClosureAnswer:
    with site.database.snapshot() as connection:
        return reliability_of(connection, require(connection, BARRIERS, code), question)


def reliability_of(connection: Connection, barrier: Mapping[Any, Any], question: ClosureQuestion) -> ClosureAnswer:
    required = barrier["required_failure_probability"]
    if question.prior == "required" and required is None:
        raise RefusalError(f"{barrier['code']} has no `required_failure_probability` to use as the prior.")
    if question.start and question.end and question.end < question.start:
        raise RefusalError("The window is empty. Give an `end` after `start`.")
    selection = Selection({"barrier": barrier["code"]}, question.start, question.end)
    closures = [one for one in records.page(connection, CLOSURES, selection, None)[0] if one["type"] in question.types]
    demo = records.is_demo(connection)

    def analyse(chosen: Sequence[Mapping[Any, Any]]) -> RecordedReliability:
        stated = [one["result"] for one in chosen]
        results = [question.aborted if result == "aborted" else result for result in stated]
        reliability = closure_reliability(
            len(results) - results.count("exclude"),
            results.count("failure"),
            question.confidence,
            aborted=stated.count("aborted"),
            prior_probability=required if question.prior == "required" else None,
            required=required,
        )
        gates = [one["gates_failed"] for one in chosen if one["gates_failed"]]
        return build_answer(
            RecordedReliability, reliability, gates_failed=sum(gates), closures_with_failed_gates=len(gates)
        )

    pooled = analyse(closures)
    warnings = [POOLED] * (len({one["type"] for one in closures}) > 1) + [INCOMPLETE] * demo
    if pooled.aborted and question.aborted == "exclude":
        message = f"{counted(pooled.aborted, 'aborted closure')} not counted; `aborted` counts them either way."
        warnings.append(Notice(WarningCode.ABORTED_EXCLUDED, message))
    if partial := sum(bool(one["gates_failed"]) and one["result"] == "success" for one in closures):
        warnings.append(
            Notice(
                WarningCode.GATES_FAILED, f"Gates failed in {counted(partial, 'closure')} that counted as a success."
            )
        )
    used = [(one["id"], one["type"], one["result"], one["gates_failed"]) for one in closures]
    settings = vars(question) | {"end": question.end and as_written(question.end)}
    return build_answer(
        ClosureAnswer,
        provenance(fingerprint(required, used), demo, settings),
        pooled,
        barrier=barrier["code"],
        name=barrier["name"],
        by_type={name: analyse([one for one in closures if one["type"] == name]) for name in question.types},
        warnings=warnings,
    )


def bare_reliability(
    closures: int, failures: int, confidence: float, prior: float | None, required: float | None
) -> BareClosureAnswer:
    if failures > closures:
        raise RefusalError(f"There cannot be more failures ({failures:,}) than closures ({closures:,}).")
    settings = {"confidence": confidence, "prior_probability": prior, "required_probability": required}
    result = closure_reliability(closures, failures, confidence, prior_probability=prior, required=required)
    return build_answer(BareClosureAnswer, provenance(fingerprint(closures, failures), False, settings), result)
