"""The codes that a review can name. They stand apart from `catalogue`, so that reading a file needs no SciPy.

The database checks a review against this list, so a new code needs a migration.
"""

RIVAL_CODES = (
    "late_log_start",
    "early_log_end",
    "unknown_ages",
    "found_by_test",
    "before_the_start",
    "repeat_reports",
    "dates_without_times",
    "unlogged_repairs",
    "common_cause",
    "reporting_changed",
    "unlike_objects",
    "several_together",
    "typing_changed",
    "code_renamed",
    "diagnosis_disagrees",
    "conditions_changed",
)
