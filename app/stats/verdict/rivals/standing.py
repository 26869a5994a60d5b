"""Whether a verdict survives its rivals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from app.stats.results import VERDICTS_OF_CHANGE, Notice
from app.warning_codes import WarningCode

Standing = Literal["firm", "doubtful"]


@dataclass(frozen=True)
class Rival:
    """Another explanation of the records. `p_value` is the evidence for the verdict that is left if it holds.

    It `explains` the records if that is above the significance; `message` then says what would settle it.
    """

    code: str
    p_value: float
    explains: bool
    message: str


def standing_of(verdict: str, rivals: Sequence[Rival]) -> Standing | None:
    """Return `doubtful` if any rival explains the records, and else `firm`. Only a changing rate has a standing."""
    if verdict not in VERDICTS_OF_CHANGE:
        return None
    return "doubtful" if any(rival.explains for rival in rivals) else "firm"


def doubt_text(rivals: Sequence[Rival]) -> str:
    """Return the opening of a doubtful verdict's explanation: the message of the first rival that explains."""
    explaining = [rival for rival in rivals if rival.explains]
    more = " Other explanations fit too: see `rivals`." if len(explaining) > 1 else ""
    message = explaining[0].message
    return f"Doubtful: {message[0].lower()}{message[1:]}{more}"


def doubt_notice(verdict: str, rivals: Sequence[Rival]) -> list[Notice]:
    """Return the warning for an answer that rests on the Weibull shape, if a rival explains the records."""
    explaining = [rival for rival in rivals if rival.explains]
    if not explaining:
        return []
    change = "rises" if verdict == "increasing" else "falls"
    return [Notice(WarningCode.DOUBTFUL_VERDICT, f"It is doubtful that the rate {change}. {explaining[0].message}")]
