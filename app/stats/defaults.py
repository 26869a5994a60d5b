"""The settings that analyses use when a request gives none."""

DEFAULT_CONFIDENCE = 0.95
# Fixed, so that the same request gives the same answer.
DEFAULT_SEED = 1
DEFAULT_SIGNIFICANCE = 0.05
