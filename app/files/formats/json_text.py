"""Reads JSON from outside. Deep nesting, and a name that stands twice in one object, are refused."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from app.errors import RefusalError, shown

# The parser, and the validation after it, recurse once for each level.
MAX_NESTING = 32
ESCAPE = re.compile(r"\\.")


def read_json(text: bytes | str) -> Any:
    try:
        if not isinstance(text, str):
            text = text.decode(json.detect_encoding(text))
        if _nesting_depth(text) > MAX_NESTING:
            raise RefusalError(f"The JSON is nested deeper than the limit of {MAX_NESTING} levels.")
        return json.loads(text, object_pairs_hook=_object_with_unique_names)
    except json.JSONDecodeError as error:
        raise RefusalError(
            f"This is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except ValueError:
        raise RefusalError(
            "This is not valid JSON: it is not UTF-8 text, or holds a number of endless length."
        ) from None


def _nesting_depth(text: str) -> int:
    """Return the largest number of brackets that are open at once, without parsing the text."""
    # Once the escapes are gone, every second piece between quotation marks is a string.
    outside_strings = "".join(ESCAPE.sub("", text).split('"')[::2])
    brackets = np.frombuffer(re.sub(r"[^\[\]{}]+", "", outside_strings).encode(), np.uint8)
    depth_changes = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    return int(np.cumsum(depth_changes).max(initial=0))


def _object_with_unique_names(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        repeated_name, _ = Counter(name for name, _ in pairs).most_common(1)[0]
        raise RefusalError(f"The name '{shown(repeated_name)}' stands twice in one JSON object.")
    return members
