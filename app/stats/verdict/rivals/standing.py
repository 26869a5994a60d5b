"""Whether a verdict survives its rivals. The rules for when a rival `explains` the records are in `../challenge.py`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from app.stats.exposure.records import Review
from app.stats.results import VERDICTS_OF_CHANGE, Notice
from app.warning_codes import WarningCode

Standing = Literal["firm", "doubtful"]


@dataclass(frozen=True)
class Rival:
    """Another explanation of the records. A verdict is doubtful just if one of its rivals `explains` them.

    `p_value` is the evidence for the verdict that is left if the rival holds. It is null for a check of the records,
    and for a rival that could not be `tested`. A rival with a p above the significance explains the records, unless an
    engineer has `ruled_out` it, or the diagnosis bears out the verdict. `message` says what would settle it.
    """

    code: str
    p_value: float | None
    explains: bool
    message: str
    tested: bool = True
    ruled_out: Review | None = None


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
