"""The catalogue of warnings: every code that an answer can carry, and what it means.

A code is part of the API, so it is never renamed. After a change here, run
`python -m app.warning_codes > docs/warnings.md`.
"""

from enum import StrEnum
from typing import Self


class WarningCode(StrEnum):
    meaning: str

    def __new__(cls, code: str, meaning: str = "") -> Self:
        member = str.__new__(cls, code)
        member._value_ = code
        member.meaning = meaning
        return member

    # Requests
    UNKNOWN_PARAMETER = (
        "unknown_parameter",
        "A query parameter or form field is not known to this route, and was ignored.",
    )
    DRY_RUN = "dry_run", "Nothing was stored, as asked."

    # Reading a file: its form
    ENCODING_ASSUMED = "encoding_assumed", "The file is not Unicode, and was read as Windows-1252."
    STRAY_QUOTES = "stray_quotes", "A quotation mark that is never closed was read as text."
    LAYOUT_NOT_READ = (
        "layout_not_read",
        "In this type of workbook, error cells look empty and hidden rows cannot be told apart.",
    )
    ONE_COLUMN_SPLIT = "one_column_split", "All text was in one column, and was split into columns."
    HIDDEN_SHEETS = "hidden_sheets", "Hidden sheets were read."
    HIDDEN_COLUMNS = "hidden_columns", "Hidden columns were read."
    HIDDEN_ROWS = "hidden_rows", "Hidden rows were read."
    SEVERAL_SHEETS = "several_sheets", "Several sheets were read as the same kind of record."
    UNUSED_SHEETS = "unused_sheets", "Some sheets were not read."
    UNUSED_FILES = "unused_files", "Some files of a folder were not read."
    LINES_LEFT_OUT = "lines_left_out", "Lines that hold no data, such as titles and totals, were left out."
    NO_ROWS = "no_rows", "The file has a header and no records."

    # Reading a file: its columns
    KIND_ASSUMED = "kind_assumed", "The kind of record was inferred from the headers."
    LOOKS_LIKE_OTHER_KIND = (
        "looks_like_other_kind",
        "The headers fit another kind of record better than the one that was asked for.",
    )
    HEADER_ASSUMED = "header_assumed", "The file has no header, so its columns were read by their order."
    COLUMNS_READ = "columns_read", "Says which column was read as which field of the lifetimes."
    COLUMN_GUESSED = "column_guessed", "A column's field was inferred from its cells."
    COLUMN_PASSED_OVER = "column_passed_over", "Several columns fit one field, and the likeliest was read."
    COLUMN_ABSENT = "column_absent", "A column that was to be ignored is not in the file."
    UNUSED_COLUMNS = "unused_columns", "Columns that hold text were not read."
    DEFAULT_NOT_USED = "default_not_used", "A default value was not used, because the file has that column."
    ROW_COUNTER = "row_counter", "A column only counts the rows, so it was not read as the record's number."
    OBJECT_FROM_OTHER_COLUMN = (
        "object_from_other_column",
        "Where the object's column is empty, another column was read instead.",
    )
    OBSERVABLE_ASSUMED = (
        "observable_assumed",
        "The file does not say whether failures showed at once, so new ones count as observable.",
    )
    TESTS_FOR_ALL_GROUPS = (
        "tests_for_all_groups",
        "The file names no maintenance group, so its tests count for all groups.",
    )
    ALL_FAILED = "all_failed", "No column says which units failed, so all count as failures."
    CENSORING_ASSUMED = "censoring_assumed", "In a column of censoring flags, 1 or yes was read as still working."

    # Reading a file: its rows and cells
    ROWS_FILTERED = "rows_filtered", "Rows were left out by `where`, as asked."
    FILTER_VALUE_ABSENT = "filter_value_absent", "No row has a value that `where` names."
    WORK_NOT_FILTERED = (
        "work_not_filtered",
        "The log seems to hold planned or cancelled work too, which was read as failures.",
    )
    PLACEHOLDERS = "placeholders", "Cells that stand for no value, such as a dash or -999, were read as empty."
    NUMBER_FORMAT_ASSUMED = (
        "number_format_assumed",
        "A comma or point in a number can be read in two ways, and one was chosen.",
    )
    DECIMALS_DROPPED = (
        "decimals_dropped",
        "A spreadsheet had formatted a code as a number, and that formatting was dropped.",
    )
    DATE_ORDER_ASSUMED = "date_order_assumed", "The dates do not show whether the day or the month comes first."
    TWO_DIGIT_YEAR = "two_digit_year", "Dates have a two-digit year, which was read as their last part."
    NUMBERS_READ_AS_DATES = "numbers_read_as_dates", "Plain numbers were read as a spreadsheet's dates."
    DAY_ASSUMED = "day_assumed", "A year or month alone was read as its first day, or as its last in an end date."
    YEAR_ONLY = "year_only", "Only the year of a date was stored, as the field holds a year."
    END_OF_DAY_ASSUMED = (
        "end_of_day_assumed",
        "An end date without a time, on the day of the start, was read as the end of that day.",
    )
    NEXT_DAY_ASSUMED = (
        "next_day_assumed",
        "An end time without a date lies before the start, and was put on the next day.",
    )
    SUMMER_TIME_ENDED = (
        "summer_time_ended",
        "Summer time ended between two times of a record, and both were stored by one clock.",
    )
    OPEN_END = (
        "open_end",
        "There is no known end: an end in the year 9999 was stored as none, or a window runs until now.",
    )

    # Storing records
    REPEATED_ROWS = "repeated_rows", "Rows with the same key were combined into one record."
    MATCHED_WITHOUT_PUNCTUATION = (
        "matched_without_punctuation",
        "Objects were matched by their letters and digits alone.",
    )
    NUMBERS_DERIVED = "numbers_derived", "Malfunctions without a number got one that follows from their contents."
    STORED_NUMBER_KEPT = (
        "stored_number_kept",
        "Rows were already stored under a number from another column, and keep it.",
    )
    STORED_DATE_KEPT = "stored_date_kept", "Rows were already stored with a date and no time of day, and stay so."
    LIKELY_DUPLICATE = "likely_duplicate", "New records have the object and time of stored ones."
    DATES_CHANGED = "dates_changed", "Stored records got another date."
    OTHER_EVENTS = (
        "other_events",
        "Stored records got another object and another date, so their numbers may have been reused.",
    )
    VALUES_CLEARED = "values_cleared", "Stored records lost values that the file leaves empty."
    UNLIKELY_RATE = "unlikely_rate", "A failure rate is implausible per hour, and may be a rate per year."

    # From records to lifetimes: the window and the components
    END_IN_FUTURE = "end_in_future", "The window ends in the future, and that time counts as free of failures."
    LATE_LOG_START = (
        "late_log_start",
        "The window starts long before the first malfunction of any kind, so the log may not cover it.",
    )
    WINDOW_BEYOND_POPULATIONS = (
        "window_beyond_populations",
        "The window reaches beyond the stored populations, so the nearest one's size was used.",
    )
    POPULATION_GAP = "population_gap", "Part of the window has no population, and counts as not watched."
    POPULATIONS_OVERLAP = "populations_overlap", "Populations overlap. The one that started last holds."
    COMPONENTS_FROM_OBJECTS = (
        "components_from_objects",
        "No number of components is stored, so the registered objects were counted.",
    )
    MORE_OBJECTS_THAN_COMPONENTS = (
        "more_objects_than_components",
        "More objects failed than there are components, so the number of components was raised.",
    )
    MORE_REGISTERED_THAN_COMPONENTS = (
        "more_registered_than_components",
        "More objects are registered than there are components, so some service dates are not used.",
    )
    OBJECTS_IN_TURN = "objects_in_turn", "Objects that were in service one after another each take up a component."
    COHORTS_ASSUMED = (
        "cohorts_assumed",
        "Components came at different times, and objects without a date were shared out over those.",
    )
    FAILED_OBJECT_OUTSIDE_GROUPS = (
        "failed_object_outside_groups",
        "Objects outside the type-code's maintenance groups failed, and were added.",
    )
    FAILED_POSITIONS_RETIRED = (
        "failed_positions_retired",
        "The population shrinks so far that objects which had failed were retired too.",
    )
    REPLACEMENTS_LEFT_OUT = (
        "replacements_left_out",
        "Replacements of objects outside the type-code's maintenance groups were not counted.",
    )
    REPLACEMENT_IS_REPAIR = "replacement_is_repair", "A replacement at the time of a failure counts as its repair."

    # From records to lifetimes: ages and failures
    AGES_UNKNOWN = "ages_unknown", "The components' ages are not known, so they count as new at the window's start."
    AGES_NOT_USED = "ages_not_used", "Too few components have a known age, so time counts from the window's start."
    UNKNOWN_INSTALLATION = (
        "unknown_installation",
        "Some components have no known installation, and count as new when first watched.",
    )
    RECORDS_OUTSIDE_WINDOW = (
        "records_outside_window",
        "Malfunctions outside the window or their object's service dates were not counted.",
    )
    REPORTS_MERGED = (
        "reports_merged",
        "Reports at the same time as another of the object, or during its repair, count as one failure.",
    )
    REPEATS_MERGED = "repeats_merged", "Reports within `repeat_days` of an earlier one count as the same failure."
    POSSIBLE_REPEATS = "possible_repeats", "Objects were reported again within weeks. These may be follow-up reports."
    FAILURE_AT_AGE_ZERO = (
        "failure_at_age_zero",
        "Failures at the very start of a lifetime count as within its first hour.",
    )
    EMPTY_LIFETIMES = "empty_lifetimes", "Lifetimes without length, or with a count of 0, add nothing."

    # From records to lifetimes: hidden failures
    WATCHED_BETWEEN_TESTS = (
        "watched_between_tests",
        "Only a test finds these failures, so components count as watched from test to test.",
    )
    LAST_TEST_LONG_AGO = (
        "last_test_long_ago",
        "The last test was long before the window's end, so later hidden failures are still unknown.",
    )
    NO_TEST_BEFORE_FAILURE = (
        "no_test_before_failure",
        "Hidden failures have no earlier test, so their interval starts with the lifetime.",
    )
    NO_TEST_BEFORE_START = (
        "no_test_before_start",
        "No test is stored before the window, so what the first test found may be older than it.",
    )
    FOUND_AT_THE_START = (
        "found_at_the_start",
        "Failures found by a test on the window's first day happened before it, and were not counted.",
    )
    TEST_ON_DAY_OF_DETECTION = (
        "test_on_day_of_detection",
        "Hidden failures were found on the day of a test, which counts as their last good test.",
    )
    SHORT_INTERVAL = (
        "short_interval",
        "Hidden failures were reported so soon after their last good test that it probably found them.",
    )
    INTERVAL_WITHOUT_WIDTH = (
        "interval_without_width",
        "A last good test lies at the moment of detection, so the test before it was taken.",
    )
    NO_INTERVALS = "no_intervals", "No failure lies in an interval, so midpoints cannot distort the fit."

    # Fits, tests and the verdict
    SHAPE_GIVEN = "shape_given", "The Weibull shape was given, and the bounds leave out any doubt of it."
    SHAPE_CONFLICT = "shape_conflict", "The data speak against the given Weibull shape."
    SHAPE_AT_LIMIT = "shape_at_limit", "The fit stopped at the steepest shape that is tried."
    SCALE_LOWER_BOUND = "scale_lower_bound", "Nothing failed, so the scale has a lower bound only."
    INDISTINGUISHABLE_MODEL = "indistinguishable_model", "The data cannot tell this model from a simpler one."
    POOR_FIT = "poor_fit", "The model behind the answer does not fit the data well."
    FEWER_REPLICATES = "fewer_replicates", "Fewer replicates than usual were run, as there are very many lifetimes."
    TOO_FEW_REPLICATES = "too_few_replicates", "With so few replicates, p cannot reach the significance level."
    RESAMPLING_CANNOT_REJECT = (
        "resampling_cannot_reject",
        "With resampled replicates the p-value stays high, whatever the truth.",
    )
    DOUBTFUL_VERDICT = "doubtful_verdict", "The answer rests on a verdict that a rival explains too."
    MAY_BE_CHANCE = "may_be_chance", "Among this many type-codes, a p-value as low as this one can be chance."
    CODING_CHANGED = "coding_changed", "The coding of the log changed over the years, which imitates a changing rate."
    WEAR_OUT_NOT_SHOWN = "wear_out_not_shown", "The answer holds only if the components wear out, which is not shown."
    REPAIRS_AS_BAD_AS_OLD = (
        "repairs_as_bad_as_old",
        "The answer follows the age since installation, which a repair does not reset.",
    )

    # Planning
    EXTRAPOLATION = "extrapolation", "Figures rest on ages beyond those in the data."
    SHAPE_INCLUDES_ONE = (
        "shape_includes_one",
        "The bounds of the Weibull shape include 1, so the data do not show wear-out.",
    )
    RATE_NOT_CONSTANT = "rate_not_constant", "The rate is not constant, so a single rate describes it poorly."
    PRIOR_CONFLICT = "prior_conflict", "The number of failures is far from what the prior rate expects."

    # Pooling and comparing
    TYPE_CODES_LEFT_OUT = "type_codes_left_out", "Type-codes that cannot be assessed were left out of the pool."
    MIXED_ORIGINS = (
        "mixed_origins",
        "Some pooled type-codes have real ages and others do not, which draws the shape towards 1.",
    )
    SHAPES_DIFFER = (
        "shapes_differ",
        "The pooled type-codes have different shapes, so the verdict does not hold for each.",
    )
    CONSTANT_RATES_COMPARED = (
        "constant_rates_compared",
        "There are too few failures for a Weibull shape, so constant rates were compared.",
    )
    COMPONENTS_SHARED_OUT = (
        "components_shared_out",
        "The groups' components do not add up to the type-code's, which were shared out in proportion.",
    )
    EFFECT_UNBOUNDED = (
        "effect_unbounded",
        "All failures lie on one side of a covariate, so its hazard ratio has one bound only.",
    )
    FEW_FAILURES_PER_EFFECT = (
        "few_failures_per_effect",
        "There are few failures for this many effects, so the estimates are rough.",
    )

    # Trends and repeated failures
    CALENDAR_TREND = "calendar_trend", "Failures come more often, or less often, as the years pass."
    REPEAT_OFFENDERS = (
        "repeat_offenders",
        "Some objects fail far more often than the rest, which imitates a falling hazard.",
    )
    COMMON_CAUSE = "common_cause", "Objects failed together more often than chance explains."
    DEPENDENT_GAPS = (
        "dependent_gaps",
        "The gaps between failures depend on earlier gaps, so no distribution was fitted to them.",
    )
    RENEWAL_PROCESS_UNCERTAIN = (
        "renewal_process_uncertain",
        "The history passes for a renewal process, but the test for that is weak.",
    )
    HIDDEN_FAILURES_SPREAD = (
        "hidden_failures_spread",
        "Hidden failures count as spread over the time since their last good test.",
    )
    RECORDS_CLEANED = "records_cleaned", "Malfunctions were merged, or lie outside the window. `cleaning` lists them."
    WINDOW_FROM_FAILURES = (
        "window_from_failures",
        "It is not known since when the object was watched, so its first failure is the origin.",
    )
    FAILURE_AT_ORIGIN = "failure_at_origin", "A failure at time zero is the origin, and was not counted."
    TIED_TIMES = "tied_times", "Failures at the same time as another were left out of the tests and models."
    TIMES_NOT_ASCENDING = (
        "times_not_ascending",
        "The times were sorted. If they are times between failures, the answer is wrong.",
    )
    SEGMENTS_ARE_DESCRIPTIVE = (
        "segments_are_descriptive",
        "The method finds segments in pure noise too, so they prove nothing.",
    )
    INSUFFICIENT_DATA = "insufficient_data", "No stretch of time has enough failures for a segment."
    NO_REPEATED_FAILURES = (
        "no_repeated_failures",
        "No object failed twice, so the data can hardly show that objects differ.",
    )
    OBJECTS_CUT_OFF = "objects_cut_off", "Only the worst objects are listed."

    # Closures
    NO_CLOSURES = "no_closures", "There are no closures, so the posterior repeats the prior."
    FEW_CLOSURES = "few_closures", "There are too few closures for the rule of three."
    ABORTED_EXCLUDED = "aborted_excluded", "Aborted closures were not counted."
    GATES_FAILED = "gates_failed", "Gates failed in closures that count as a success."
    TYPES_POOLED = "types_pooled", "Storm, operational and test closures were pooled, which flatters the result."
    PRIOR_ASSUMES_REQUIREMENT = (
        "prior_assumes_requirement",
        "The requirement is the prior, which assumes what is to be shown.",
    )
    DEMO_CLOSURES_INCOMPLETE = "demo_closures_incomplete", "The demo's closures are real, but the list is not complete."

    # Fault trees
    UNUSED_DEFINITIONS = "unused_definitions", "Some gates or events do not lead to the top."
    GATES_LEFT_OUT = "gates_left_out", "The tree had to be simplified, so some gates have no probability of their own."
    MEAN_DIFFERS = (
        "mean_differs",
        "The top's probability averaged over time differs from `probability`. Use `mean_probability`.",
    )
    MEAN_APPROXIMATE = "mean_approximate", "`mean_probability` may be a percent off."
    NO_CUT_SETS = (
        "no_cut_sets",
        "There are no minimal cut sets: the tree has `not` or `xor` gates, or the search was too large.",
    )
    NO_CUT_SET_COUNT = "no_cut_set_count", "The likeliest cut sets were found, but there were too many to count."
    NO_CUT_SET_GROUPS = "no_cut_set_groups", "There were too many cut sets to count those that are alike."
    NO_UNCERTAINTY = "no_uncertainty", "The uncertainty of the top's probability could not be computed."
    FACTORS_NOT_DRAWN = "factors_not_drawn", "The uncertainty takes the factors of common causes at their means."
    MISSION_TIME_ASSUMED = (
        "mission_time_assumed",
        "The Open-PSA file leaves the mission time open, so a default was used.",
    )
    TESTED_AT_ONE_MOMENT = (
        "tested_at_one_moment",
        "Open-PSA's periodic test gives the unavailability at one moment, and not its average.",
    )
    NO_LIVE_RATES = "no_live_rates", "No event takes its rate from a type-code, so nothing changes with the years."
    KEPT_CONSTANT = "kept_constant", "Type-codes with too few failures for a Weibull fit keep a constant rate."
    FOLLOWS_WEIBULL = "follows_weibull", "The outlook follows the Weibull fit of the type-codes that are named."
    DOUBTFUL_SHAPES = "doubtful_shapes", "The Weibull line of the outlook follows doubtful verdicts."

    # Maintenance strategies
    PLANNED_DOWNTIME_EXCEEDS_AVOIDED = (
        "planned_downtime_exceeds_avoided",
        "A strategy plans more downtime than it avoids.",
    )
    COSTS_JUMP = (
        "costs_jump",
        "Costs jump where a task enters or leaves the horizon, and a break-even may lie on such a jump.",
    )

    # Limit states, systems and extremes
    UNUSED_VARIABLES = "unused_variables", "No limit state uses some of the variables."
    NOT_A_NUMBER = "not_a_number", "In some draws the limit state is not a number. Those count as failures."
    NO_FAILURE_FOUND = "no_failure_found", "No draw failed. That suggests a probability of 0, and does not prove it."
    PRECISION_NOT_REACHED = (
        "precision_not_reached",
        "The calculation stopped at its limit, before it had the precision that was asked for.",
    )
    NO_DESIGN_POINT = "no_design_point", "No design point was found, so there is no first-order answer."
    SEVERAL_DESIGN_POINTS = "several_design_points", "There are several design points, and FORM has only the likeliest."
    FORM_DIFFERS = "form_differs", "FORM is far from the sampled probability. Use the sampled one."
    LARGE_PARALLEL_SYSTEM = (
        "large_parallel_system",
        "Equivalent Planes does not suit a parallel system of more than two components.",
    )
    NEGATIVE_CORRELATIONS = (
        "negative_correlations",
        "With negative correlations, the probability can lie above the upper bound.",
    )
    MISSING_VALUES = "missing_values", "Rows with a missing value were left out."
    INCOMPLETE_YEARS = "incomplete_years", "Years with too few readings were left out of the yearly maxima."
    SPARSE_SERIES = "sparse_series", "Every year has few readings, and these are assumed to hold its highest level."
    TREND_IN_MAXIMA = "trend_in_maxima", "The yearly maxima show a trend, and the fits assume none."
    GUMBEL_REJECTED = "gumbel_rejected", "The generalised extreme value distribution fits better than the Gumbel."

    # Levees
    CORRELATION_ASSUMED = (
        "correlation_assumed",
        "A variable has no correlation length, so one value holds along each segment.",
    )
    FEW_SECTIONS = (
        "few_sections",
        "The sections lie too far apart for the correlation length, so the probability is too low.",
    )
    STRENGTH_ASSUMED_CONSTANT = (
        "strength_assumed_constant",
        "Using the survived load assumes that the strength has not changed since.",
    )
    CLOSE_TO_REQUIREMENT = "close_to_requirement", "The probability lies within two standard errors of the requirement."
    BARRIER_ASSUMPTIONS = (
        "barrier_assumptions",
        "The barrier in front is taken to meet one decisive storm a year, and to fail independently of it.",
    )
    FEW_SURVIVALS = "few_survivals", "Few of the records are survivals, which makes the model look too hopeful."
    NO_FAILURES = "no_failures", "The records have no failure, so the upper quantiles come from the prior."
    LOWER_BOUNDS_USED = (
        "lower_bounds_used",
        "Records have a `lower_bound`. One that is too high makes the model factor too high.",
    )
    GRID_LIMIT = "grid_limit", "The posterior reaches the edge or the step of the grid, so its quantiles are rough."

    # Pumping stations
    BEYOND_CURVE = "beyond_curve", "The head passes the end of a pump's curve, where the pump gives nothing."
    CAPACITIES_ROUNDED = (
        "capacities_rounded",
        "There are too many kinds of pump to list their combinations, so capacities were rounded.",
    )
    ONE_YEAR_REPAIR = (
        "one_year_repair",
        "A repair takes a whole time step, which is far too gloomy for repairs of hours or days.",
    )
    RISE_HELD_LEVEL = "rise_held_level", "Outside the years that are given, the sea level rise is held level."
    SAMPLED_LOAD = "sampled_load", "A load is a formula and was sampled, so its rarest levels are poorly known."
    HEAVY_TAIL = "heavy_tail", "A distribution's tail is too heavy for it to have a mean or a standard deviation."
    DETERMINANT_OUTSIDE = (
        "determinant_outside",
        "The data's determinant lies outside the network's band, so arcs may be missing.",
    )
    JOINT_EXTREMES_UNDERSTATED = (
        "joint_extremes_understated",
        "The data have more joint extremes than the Gaussian network gives.",
    )
    MARGINALS_THINNED = "marginals_thinned", "Each marginal distribution was reduced to evenly spaced quantiles."


def manual_page() -> str:
    """Return the catalogue as a page in Markdown."""
    lines = [
        "# Warnings",
        "",
        "An answer's `warnings` each have a `message` for people, with the details and what to do, and a `code` for",
        "programs. Codes do not change between releases; messages may.",
        "",
        "| Code | Meaning |",
        "| --- | --- |",
        *(f"| `{code}` | {code.meaning} |" for code in sorted(WarningCode)),
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(manual_page())
