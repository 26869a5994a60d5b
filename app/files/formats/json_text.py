"""JSON from outside, read with limits."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from app.errors import RefusalError, shown

MOST_NESTING = 32
ESCAPE = re.compile(r"\\.")


def read_json(text: bytes | str) -> Any:
    try:
        text = text if isinstance(text, str) else text.decode(json.detect_encoding(text))
        outside_strings = "".join(ESCAPE.sub("", text).split('"')[::2])
        brackets = np.frombuffer(re.sub(r"[^\[\]{}]+", "", outside_strings).encode(), np.uint8)
        if np.cumsum(np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))).max(initial=0) > MOST_NESTING:
            raise RefusalError(f"The JSON is nested deeper than the limit of {MOST_NESTING} levels.")
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise RefusalError(
            f"This is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except ValueError:
        raise RefusalError(
            "This is not valid JSON: it is not UTF-8 text, or holds a number of endless length."
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise RefusalError(f"The name '{shown(name)}' stands twice in one JSON object.")
    return found
