"""The one table of the import paths and names that have changed since they were released.

`import_finder` keeps them working. Nothing in the project itself uses an old path or name.

An entry's key is a module as it was released. In `names`, an old name stands for one of these:

    "old": "new"                            renamed within the module
    "old": "app.other.module:new"           moved to another module
    "old": "new(old_argument=argument)"     renamed, along with some of its arguments
    "OldClass.old": "new"                   a renamed method or attribute
    "OLD": function                         a value that the project no longer has, made by that function
"""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Now:
    """Where a released module and its names are now. Without `module`, the module itself has not moved."""

    module: str | None = None
    names: Mapping[str, str | Callable[[], object]] = field(default_factory=dict)


def _kinds_of_first_release() -> object:
    names = (
        "barriers maintenance-groups type-codes populations objects malfunctions tests replacements closures"
        " fault-trees"
    )
    registry = importlib.import_module("app.kinds.registry")
    return {name: registry.ALL_KINDS[name] for name in names.split()}


def _tabular_kinds_of_second_release() -> object:
    names = "barriers maintenance-groups type-codes populations objects malfunctions tests replacements closures"
    registry = importlib.import_module("app.kinds.registry")
    return [registry.ALL_KINDS[name] for name in names.split()]


def _first_link_tables() -> object:
    kinds = importlib.import_module("app.kinds.registry").ALL_KINDS
    tables = importlib.import_module("app.db.tables").LINK_TABLES
    return {name: tables[kinds[name].links[0]] for name in ("type-codes", "replacements", "fault-trees")}


def _document_link_tables() -> object:
    registry = importlib.import_module("app.kinds.registry")
    tables = importlib.import_module("app.db.tables").LINK_TABLES
    documents = registry.DOCUMENT_KINDS
    return {(kind, registry.ALL_KINDS[link.target]): tables[link] for kind in documents for link in kind.links}


RELEASED: dict[str, Now] = {
    "app.api.access": Now(names={"Guard": "AccessMiddleware", "ONLY_COMPUTE": "READ_ONLY_POSTS"}),
    "app.api.bodies": Now(
        names={
            "FILE_BODY": "app.api.body_schemas:FILE_BODY",
            "MOST_FILES": "MAX_FILES",
            "SCHEMAS": "app.api.body_schemas:SCHEMAS",
            "TAKES_FILE": "app.api.body_schemas:TAKES_FILE",
            "received": "body_received",
            "schema_of": "app.api.body_schemas:schema_of",
            "takes": "app.api.body_schemas:json_body",
        }
    ),
    "app.api.closures": Now(names={"BARRIER": "BARRIER_PATH"}),
    "app.api.envelope": Now(
        "app.api.request_middleware",
        names={
            "CodeConvertor": "app.api.paths:CodeConvertor",
            "ESCAPED_SLASH": "app.api.paths:ESCAPED_SLASH",
            "Envelope": "RequestMiddleware",
            "GIVEN_ID": "VALID_REQUEST_ID",
            "LONGEST_ADDRESS": "MAX_ADDRESS_LENGTH",
            "USUAL_HEADERS": "DEFAULT_HEADERS",
            "route_path": "app.api.paths:route_path",
        },
    ),
    "app.api.epema": Now(names={"MOST_LISTED": "MAX_LISTED_LIFETIMES"}),
    "app.api.fault_trees": Now(names={"FILES": "XML_FILES"}),
    "app.api.files": Now(names={"Asked": "ImportRequest"}),
    "app.api.leaving": Now(
        "app.api.disconnects",
        names={"SECONDS_OF_GRACE": "SHUTDOWN_GRACE_SECONDS", "while_wanted": "cancellable(by_client=on_disconnect)"},
    ),
    "app.api.maintenance": Now(names={"VARIED": "SENSITIVITY_STUDY"}),
    "app.api.oversight": Now("app.api.status"),
    "app.api.parameters": Now(
        names={"MOST_LISTED": "MAX_LIMIT", "MOST_REPLICATES": "MAX_REPLICATES", "UNCHANGED": "DEFAULT_SCOPE"}
    ),
    "app.api.problems": Now(names={"OtherError": "StatusError", "log_trouble": "log_if_unavailable"}),
    "app.api.record_schemas": Now(names={"SENT": "SENT_TYPES", "STORED": "STORED_TYPES"}),
    "app.api.replies": Now(
        "app.api.response_middleware",
        names={"BYTES_WORTH_A_THREAD": "MAX_BYTES_ON_EVENT_LOOP", "Replies": "ResponseMiddleware"},
    ),
    "app.api.responses": Now("app.api.file_responses", names={"gives": "file_response", "served": "analysis_route"}),
    "app.api.routes": Now(names={"INTRODUCTION": "app.api.openapi:INTRODUCTION", "TAGS": "app.api.openapi:TAGS"}),
    "app.api.swagger": Now(names={"SCRIPTED": "SCRIPTED_OPTIONS", "START": "OPTIONS_START"}),
    "app.api.trends": Now(names={"EARLIEST_TIME": "MIN_TIME", "MOST_TIMES": "MAX_FAILURE_TIMES"}),
    "app.api.turns": Now(
        "app.api.concurrency",
        names={"Queue.turn": "slot", "WRITES_AT_ONCE": "MAX_RUNNING_WRITES", "WRITES_WAITING": "MAX_WAITING_WRITES"},
    ),
    "app.api.unknown_names": Now(
        "app.api.unknown_parameters", names={"MOST_NAMED": "MAX_WARNINGS", "unknown_names": "unknown_name_warnings"}
    ),
    "app.db.database": Now(names={"LOST": "CONNECTION_ERRORS"}),
    "app.db.effects": Now(names={"EXAMPLES": "MAX_EXAMPLES", "TWINS": "LIKELY_DUPLICATES"}),
    "app.db.embedded": Now(
        names={
            "FEWEST_CONNECTIONS": "MIN_CONNECTIONS",
            "FIT_FOR_A_SOCKET": "SOCKET_SAFE_PATH",
            "ROOTS_STAND_IN": "USER_FOR_ROOT",
        }
    ),
    "app.db.records": Now(names={"WORDS": "SEARCH_TERM"}),
    "app.db.tables": Now(names={"DOCUMENT_LINKS": _document_link_tables, "LINKS": _first_link_tables}),
    "app.db.upsert": Now(
        names={
            "ESCAPES": "app.db.staging:COPY_ESCAPES",
            "PREVIEWED": "MAX_PREVIEWED",
            "ROWS_PER_COPY": "app.db.staging:ROWS_PER_COPY",
            "ROWS_WORTH_ANALYSING": "app.db.staging:ROWS_WORTH_ANALYSING",
            "copy_in": "app.db.staging:copy_in",
        }
    ),
    "app.errors": Now(names={"shown_line": "first_line"}),
    "app.files.books": Now("app.files.formats.books"),
    "app.files.books.grid": Now(
        "app.files.formats.books.grid", names={"MOST_CELLS": "MAX_CELLS", "check_cells": "check_cell_count"}
    ),
    "app.files.books.ods": Now(
        "app.files.formats.books.ods",
        names={"MOST_COLUMNS": "app.files.formats.books.grid:MAX_COLUMNS", "complete": "add_layout"},
    ),
    "app.files.books.web_page": Now("app.files.formats.books.web_page"),
    "app.files.books.xls": Now("app.files.formats.books.xls", names={"complete": "add_layout"}),
    "app.files.books.xlsx": Now("app.files.formats.books.xlsx", names={"complete": "add_layout"}),
    "app.files.books.xml_2003": Now(
        "app.files.formats.books.xml_2003", names={"MOST_COLUMNS": "app.files.formats.books.grid:MAX_COLUMNS"}
    ),
    "app.files.choosing": Now(
        "app.files.importer.sheet_selection",
        names={
            "FileContent": "app.files.importer.upload:FileContent",
            "Upload": "app.files.importer.upload:Upload",
            "choose_sheets": "select_sheets(picks=options)",
            "kind_named": "app.files.importer.kind_matching:kind_named",
            "scorer": "app.files.importer.kind_matching:header_scorer",
            "unknown_kind": "unknown_kind_error",
        },
    ),
    "app.files.covariates": Now(
        "app.files.datasets.covariates",
        names={
            "LARGEST": "MAX_MAGNITUDE",
            "covariates_of": "read_covariates(kept=names)",
            "split_off": "split_off_covariates(kept=names)",
        },
    ),
    "app.files.delimited": Now(
        "app.files.formats.csv_reader",
        names={
            "MARKS": "BYTE_ORDER_MARKS",
            "STARTS_FORMULA": "app.files.formats.formula_escaping:STARTS_FORMULA",
            "TEXT_FORMULA": "app.files.formats.formula_escaping:TEXT_FORMULA",
            "protect": "app.files.formats.formula_escaping:escape_formula",
            "unprotect": "app.files.formats.formula_escaping:unescape_formula",
            "without_apostrophe": "app.files.formats.formula_escaping:without_apostrophe",
        },
    ),
    "app.files.gathering": Now(
        "app.files.importer.row_collection",
        names={
            "Gatherer": "RowCollector",
            "Gatherer.take": "collect",
            "KEPT": "app.files.importer.tables:EXTRA_PREFIX",
            "SPARE": "app.files.importer.tables:SPARE_PREFIX",
            "STATUSES": "STATUS_KEYS",
            "WORK_TYPES": "WORK_TYPE_KEYS",
            "check_filters": "app.files.importer.row_filtering:check_filters_applied(picks=options)",
            "sieves_for": "app.files.importer.row_filtering:filters_for_header(picks=options, found=columns)",
        },
    ),
    "app.files.headers": Now(
        "app.files.importer.header_matching",
        names={
            "ACCENTS": "app.files.importer.header_keys:ACCENTS",
            "ANSWER_HINT": "app.files.importer.header_keys:ANSWER_HINT",
            "COUNTERS": "ROW_COUNTER_KEYS",
            "Columns": "ColumnMapping",
            "OPPOSITE": "OPPOSITE_PREFIX",
            "Offer": "Candidate",
            "PLAIN_TIMES": "BARE_TIME_KEYS",
            "SAME_DAY": "DATE_TAKEN_FROM",
            "distinct_names": "app.files.importer.header_keys:distinct_names",
            "header_key": "app.files.importer.header_keys:header_key",
            "is_own_export": "app.files.formats.own_exports:is_own_export",
            "is_own_form": "app.files.formats.own_exports:is_own_form",
            "listed_keys": "app.files.importer.header_keys:listed_keys",
            "names_kind": "app.files.importer.header_keys:is_name_of_kind",
        },
    ),
    "app.files.json_text": Now("app.files.formats.json_text", names={"MOST_NESTING": "MAX_NESTING"}),
    "app.files.layout": Now(
        "app.files.importer.header_detection",
        names={
            "COUNTED": "app.files.importer.non_data_rows:COUNTED_NOUNS",
            "FOOTER": "app.files.importer.non_data_rows:FOOTER",
            "Furniture": "app.files.importer.non_data_rows:NonDataRows",
            "Furniture.holds": "is_non_data(number=row_number)",
            "Furniture.suspects": "suspect_indexes",
            "HINT": "app.files.importer.non_data_rows:HINT",
            "NUMBER": "LOOKS_NUMERIC",
            "Row": "app.files.formats.sheets:Row",
            "SUBTOTAL": "app.files.importer.non_data_rows:SUBTOTAL",
            "SUM": "app.files.importer.non_data_rows:TOTAL_WORDS",
            "WORDS_IN_A_REMARK": "app.files.importer.non_data_rows:MIN_WORDS_IN_REMARK",
        },
    ),
    "app.files.life_data": Now(
        "app.files.datasets.life_data",
        names={
            "ENDLESS": "NO_UPPER_BOUND",
            "PLUS": "app.files.datasets.life_status:HAS_PLUS",
            "STATUSES": "app.files.datasets.life_status:STATUS_BY_WORD",
            "Status": "app.files.datasets.life_status:Status",
            "TWO_FACED": "app.files.datasets.life_status:AMBIGUOUS_HEADERS",
            "WORDS": "app.files.datasets.life_status:STATUS_WORDS",
            "prepare": "prepare_cells",
            "status_word": "app.files.datasets.life_status:is_status_word",
        },
    ),
    "app.files.life_layout": Now("app.files.datasets.life_layout"),
    "app.files.moments": Now(
        "app.files.cells.dates",
        names={
            "CLOCK": "app.files.cells.times_of_day:CLOCK",
            "MomentReader": "DateTimeReader",
            "ZONES": "app.files.cells.times_of_day:UTC_OFFSET_BY_ZONE",
            "as_moment": "as_datetime",
            "is_time_of_day": "app.files.cells.times_of_day:is_time_of_day",
        },
    ),
    "app.files.numbering": Now("app.files.importer.row_counters"),
    "app.files.numbers": Now("app.files.cells.numbers", names={"EITHER_WAY": "AMBIGUOUS"}),
    "app.files.observations": Now(
        "app.files.datasets.observations",
        names={
            "DATED": "DATE_HEADER_KEYS",
            "MOST_CELLS": "MAX_CELLS",
            "MOST_COLUMNS": "MAX_COLUMNS",
            "SAMPLED": "SAMPLE_ROWS",
            "YEARLY": "YEAR_HEADER_KEYS",
            "with_years": "with_years_as_dates(found=observations)",
        },
    ),
    "app.files.open_psa": Now(
        "app.files.formats.open_psa",
        names={
            "CONTAINERS": "app.files.formats.open_psa_document:CONTAINER_TAGS",
            "FEATURES": "UNSUPPORTED_FEATURES",
            "MOST_NESTING": "app.files.formats.open_psa_document:MAX_NESTING",
            "NEGATED": "NEGATED_GATES",
            "NOTES": "app.files.formats.open_psa_document:ANNOTATION_TAGS",
            "OPERATIONS": "app.stats.fault_trees.expressions:OPERATIONS",
            "OTHER_UNITS": "app.files.formats.open_psa_values:UNSUPPORTED_UNITS",
            "REFERENCES": "REFERENCE_TAGS",
            "Value": "app.files.formats.open_psa_values:Value",
            "joined": "app.files.formats.open_psa_document:parse_as_one_model",
        },
    ),
    "app.files.open_psa_export": Now(
        "app.files.formats.open_psa_export",
        names={
            "MOST_COMBINATIONS": "MAX_COMBINATIONS",
            "MOST_COUNTED": "MAX_COUNTED_INPUTS",
            "MOST_STEPS": "MAX_COUNTING_GATES",
        },
    ),
    "app.files.parsing": Now(
        "app.files.importer.parsing",
        names={
            "Bad": "InvalidCell",
            "LIKELY_MARKS": "app.files.importer.file_conventions:DECIMAL_MARK_BY_DELIMITER",
            "NUMERIC": "app.files.importer.file_conventions:NUMERIC_TYPES",
            "OPEN_ENDS": "OPEN_END_FIELDS",
            "assumptions": "app.files.importer.file_conventions:assumption_warnings",
            "file_reader": "app.files.importer.file_conventions:value_reader_for_file",
        },
    ),
    "app.files.picks": Now(
        "app.files.importer.options",
        names={
            "NO_PICKS": "NO_OPTIONS",
            "Picks": "ReadOptions",
            "Sieve": "app.files.importer.row_filtering:AppliedFilter",
            "Sieve.refused": "excluded_indexes",
            "default_values": "parse_default_values",
            "row_filters": "parse_row_filters",
        },
    ),
    "app.files.placeholders": Now(
        "app.files.cells.placeholders",
        names={
            "ERROR_TEXT": "app.files.formats.error_texts:ERROR_TEXT",
            "LISTED": "PLACEHOLDER_LIST",
            "LONGEST": "MAX_PLACEHOLDER_LENGTH",
            "NOT_FOUND": "app.files.formats.error_texts:NOT_FOUND",
            "SIGNS": "PLACEHOLDER_SIGNS",
            "WORDS": "PLACEHOLDER_WORDS",
            "is_error_text": "app.files.formats.error_texts:is_error_text",
        },
    ),
    "app.files.previews": Now(
        "app.files.importer.previews",
        names={"LONGEST_SHOWN": "MAX_CELL_LENGTH", "MOST_COLUMNS": "MAX_COLUMNS", "MOST_VALUES": "MAX_VALUES"},
    ),
    "app.files.quotes": Now(
        "app.files.formats.stray_quotes",
        names={
            "careful_rows": "rows_with_stray_quotes(stray=stray_rows)",
            "reader": "csv_rows",
            "unclosed": "unclosed_quote_error",
        },
    ),
    "app.files.reading": Now(
        "app.files.importer.reading",
        names={
            "FileContent": "app.files.importer.upload:FileContent",
            "NOTES_SHEET": "app.files.importer.sheet_selection:NOTES_SHEET",
            "Upload": "app.files.importer.upload:Upload",
            "check_mapping": "app.files.importer.header_matching:check_mapping",
            "kind_named": "app.files.importer.kind_matching:kind_named",
            "read_file": "app.files.file_reader:read_file",
        },
    ),
    "app.files.sap_lists": Now(
        "app.files.formats.sap_lists", names={"is_list": "is_sap_list", "read_list": "read_sap_list"}
    ),
    "app.files.shapes": Now("app.files.cells.json_errors", names={"FORM": "UNION_MEMBER"}),
    "app.files.sheets": Now(
        "app.files.formats.sheets", names={"MOST_ROWS": "MAX_ROWS", "sentence": "capitalise_first"}
    ),
    "app.files.tables": Now(
        "app.files.importer.tables",
        names={
            "ROWS_AT_ONCE": "app.files.importer.table_building:ROWS_PER_CHUNK",
            "ROWS_SAMPLED": "app.files.importer.table_building:SAMPLE_ROWS",
            "fields_named": "app.files.importer.kind_matching:count_named_targets",
            "is_blank": "app.files.importer.header_detection:is_blank",
            "missing_columns": "app.files.importer.kind_matching:missing_fields(given=present)",
            "table_of_records": "app.files.importer.table_building:table_from_records(picks=options)",
            "table_of_sheet": "app.files.importer.table_building:table_from_sheet(picks=options)",
        },
    ),
    "app.files.values": Now(
        "app.files.cells.values",
        names={
            "EDGES": "BLANK_CHARACTERS",
            "LARGEST_EXACT_NUMBER": "app.files.formats.sheets:EXACT_NUMBER_LIMIT",
            "SEEN": "OBSERVABLE_WORDS",
            "UNSEEN": "HIDDEN_WORDS",
            "ValueReader.parser": "parser_for(of=field, stands_for_nothing=is_placeholder)",
        },
    ),
    "app.files.workbooks": Now(
        "app.files.formats.workbooks",
        names={
            "Book": "app.files.formats.books.grid:Book",
            "ERROR_OR_FORMULA": "app.files.formats.books.xlsx:ERROR_OR_FORMULA",
            "Grid": "CellRows",
            "LAYOUT_UNKNOWN": "app.files.formats.books.binary:LAYOUT_UNKNOWN",
            "MOST_CELLS": "app.files.formats.books.grid:MAX_CELLS",
            "MOST_MEMORY": "MAX_MEMORY_BYTES",
            "MOST_SECONDS": "MAX_SECONDS",
            "MOST_UNPACKED_BYTES": "MAX_UNPACKED_BYTES",
            "TOO_MANY_CELLS": "app.files.formats.books.grid:TOO_MANY_CELLS",
        },
    ),
    "app.files.writing": Now("app.files.formats.writers"),
    "app.kinds.catalogue": Now(
        names={
            "AGES": "app.kinds.bare_lifetimes:AGE_BOUNDS",
            "ALL_KINDS": "app.kinds.registry:ALL_KINDS",
            "BARE_LIFETIMES": "app.kinds.bare_lifetimes:BARE_LIFETIMES",
            "FAULT_TREES": "app.kinds.documents:FAULT_TREES",
            "KINDS": _kinds_of_first_release,
            "MOST_REPEAT_DAYS": "MAX_REPEAT_DAYS",
            "TABULAR_KINDS": _tabular_kinds_of_second_release,
            "kind_called": "app.kinds.registry:kind_called",
        }
    ),
    "app.kinds.documents": Now(names={"LEVELS": "LEVEL_BOUNDS", "NAMING": "CODE_AND_DESCRIPTION"}),
    "app.kinds.fields": Now(
        names={
            "INVISIBLE": "app.kinds.codes:INVISIBLE",
            "LONGEST_CODE": "MAX_CODE_LENGTH",
            "LONGEST_TEXT": "MAX_TEXT_LENGTH",
            "MOST_COMPONENTS": "MAX_COMPONENTS",
            "MOST_ROWS": "MAX_ROWS",
            "PUNCTUATION": "app.kinds.codes:PUNCTUATION",
            "loose_key": "app.kinds.codes:loose_key",
            "match_key": "app.kinds.codes:match_key",
            "record_id": "app.kinds.codes:record_id",
            "same_but_for_punctuation": "app.kinds.codes:differ_only_in_punctuation(one=code)",
        }
    ),
    "app.kinds.lookalikes": Now(
        names={
            "CONFUSED": "LETTERS_AS_DIGITS",
            "MOST_PATTERNS": lambda: 2000,
            "SERIES": "MIN_SERIES_SIZE",
            "SHORTEST_STEM": "MIN_STEM_LENGTH",
        }
    ),
    "app.main": Now(
        names={"SHORTEST_GOOD_SECRET": "MIN_GOOD_SECRET_LENGTH", "SWAGGER_OPTIONS": "app.api.swagger:OPTIONS"}
    ),
    "app.plots.canvas": Now(names={"MOST_POINTS": "MAX_POINTS", "thinned": "thinned_indexes"}),
    "app.plots.closures": Now(names={"requirement_label": "app.plots.requirements:requirement_label"}),
    "app.plots.curves": Now(
        names={
            "MOST_BANDS": "MAX_BANDS",
            "PAPER_TICKS": "app.plots.paper:PAPER_TICKS",
            "probability": "app.plots.paper:probability",
        }
    ),
    "app.plots.fault_trees": Now(
        names={
            "FAR_ABOVE": "app.plots.requirements:MAX_REQUIREMENT_RATIO",
            "MOST_EVENTS": "MAX_EVENTS",
            "show_requirement": "app.plots.requirements:show_requirement",
        }
    ),
    "app.plots.few_failures": Now(names={"MOST_OBJECTS": "MAX_OBJECTS", "unlike_objects": "heterogeneity"}),
    "app.plots.levees": Now(names={"MOST_SEGMENTS": "MAX_SEGMENTS"}),
    "app.plots.maintenance": Now(names={"MOST_FUNCTIONS": "MAX_FUNCTIONS"}),
    "app.plots.networks": Now(
        names={
            "A_LABEL": "LABEL_SIZE",
            "HALF_A_BOX": "BOX_HALF_SIZE",
            "MOST_NODES": "MAX_NODES",
            "Place": "Position",
            "WIDEST": "MAX_NODES_IN_ROW",
        }
    ),
    "app.plots.overview": Now(names={"MOST_ROWS": "MAX_ROWS"}),
    "app.plots.timelines": Now(
        names={
            "MOST_MARKS_IN_ROW": "MAX_MARKS_IN_ROW",
            "MOST_ROWS": "MAX_ROWS",
            "day_numbers": "to_day_numbers(moments=datetimes)",
        }
    ),
    "app.plots.tree_drawing": Now(
        names={
            "COLUMN": "COLUMN_WIDTH",
            "CURVES": "THREE_CURVES",
            "HALF": "SYMBOL_HALF_WIDTH",
            "LEAST_MARKED": "MIN_SHADED_IMPORTANCE",
            "LEVEL": "LEVEL_HEIGHT",
            "LINE": "OUTLINE",
            "MARKED": "SHADE",
            "MOST_MARKED": "MAX_SHADED_EVENTS",
            "STACKED": "STACK_SPACING",
            "TALL": "SYMBOL_HEIGHT",
        }
    ),
    "app.plots.tree_layout": Now(
        names={
            "MOST_COLUMNS": "MAX_COLUMNS",
            "MOST_GATES_BELOW": "MAX_GATES_BELOW",
            "MOST_STACKED": "MAX_STACKED_EVENTS",
        }
    ),
    "app.services.answers": Now(
        "app.services.provenance",
        names={
            "Built": "AnswerT",
            "Moment": "WallClockTime",
            "Watched": "WindowedAnswer",
            "combine": "build_answer(answer=answer_type)",
            "watched": "window_fields",
        },
    ),
    "app.services.calculations": Now(
        names={
            "answer_on": "calculation_answer(asked=inputs, answer=answer_type)",
            "extremes": "fit_extremes(found=observations)",
            "fitted_network": "fit_network_to_observations(found=observations, weakest=weakest_arc)",
            "observed_in": "observations_in",
        }
    ),
    "app.services.cautions": Now(
        "app.services.batch_warnings",
        names={
            "cautions": "warnings_about_batch(done=upserted)",
            "refuse_other_events": "refuse_reused_numbers(done=upserted)",
        },
    ),
    "app.services.charts": Now(names={"Fitted": "LifetimeSubject", "unlike_objects": "heterogeneity"}),
    "app.services.closures": Now(names={"INCOMPLETE": "DEMO_INCOMPLETE_WARNING", "POOLED": "TYPES_POOLED_WARNING"}),
    "app.services.documents": Now(names={"about": "document_fields"}),
    "app.services.editing": Now(names={"Found": "SearchResult", "MOST_SUGGESTED": "MAX_SUGGESTED_CODES"}),
    "app.services.fault_trees": Now(
        names={
            "ComparisonAnswer": "app.services.maintenance:ComparisonAnswer",
            "FaultTree.passed_on": "warnings_to_pass_on",
            "Live": "app.services.live_rates:LiveRates",
            "SensitivityAnswer": "app.services.maintenance:SensitivityAnswer",
            "compare_strategies": "app.services.maintenance:compare_strategies",
            "vary_one_input": "app.services.maintenance:vary_one_input",
        }
    ),
    "app.services.history": Now(names={"WHOLE_DAY": "END_OF_DAY_SUFFIX"}),
    "app.services.identities": Now(
        "app.services.row_identity",
        names={"Event": "LoggedEvent", "TELLING": "IDENTIFYING_FIELDS", "identify": "identify_rows"},
    ),
    "app.services.importing": Now(
        names={
            "DEMO_FOLDER": "app.services.demo:DEMO_FOLDER",
            "DEMO_LABEL": "app.services.demo:DEMO_LABEL",
            "load_demo": "app.services.demo:load_demo",
        }
    ),
    "app.services.keeping": Now(
        "app.services.cache",
        names={
            "Store": "ResultCache",
            "Store.alone_on": "lock_key",
            "Store.room": "max_bytes",
            "Store.used": "used_bytes",
            "current_store": "current_cache",
            "is_kept": "is_cached(work=function)",
            "kept": "cached(work=function)",
            "kept_result": "cached_result(question=inputs, work=compute)",
        },
    ),
    "app.services.kept_charts": Now("app.services.chart_cache", names={"kept_chart": "cached_chart"}),
    "app.services.lifetime_data": Now(
        names={
            "MOST_LIFETIME_ROWS": "app.services.lifetime_reading:MAX_LIFETIME_ROWS",
            "YOUNGEST_AGE": "app.services.lifetime_reading:MIN_POSITIVE_AGE",
            "from_file": "app.services.lifetime_reading:lifetimes_from_file",
            "from_json": "app.services.lifetime_reading:lifetimes_from_json",
        }
    ),
    "app.services.lifetime_sets": Now(names={"MOST_SETS": "MAX_SETS"}),
    "app.services.lifetimes": Now(
        names={
            "AssessmentAnswer": "app.services.lifetime_answers:AssessmentAnswer",
            "CurvesAnswer": "app.services.lifetime_answers:CurvesAnswer",
            "FitsAnswer": "app.services.lifetime_answers:FitsAnswer",
            "GoodnessAnswer": "app.services.lifetime_answers:GoodnessAnswer",
            "ImputationAnswer": "app.services.lifetime_answers:ImputationAnswer",
            "LifetimesAnswer": "app.services.lifetime_answers:LifetimesAnswer",
            "RateUpdateAnswer": "app.services.lifetime_answers:RateUpdateAnswer",
            "ReplacementAnswer": "app.services.lifetime_answers:ReplacementAnswer",
            "Simulation.used_by": "settings_used_by",
            "TypeCode.prepare": "fit_in_batch(company=batch)",
            "TypeCodeAnswer": "app.services.lifetime_answers:TypeCodeAnswer",
        }
    ),
    "app.services.overview": Now(names={"Item": "OverviewItem"}),
    "app.services.quality": Now("app.services.data_quality"),
    "app.services.records": Now(names={"as_shown": "record_formatter"}),
    "app.services.references": Now(
        names={
            "Creator": "RecordCreator",
            "GROUPED": "app.services.code_cleaning:WITH_THOUSANDS_COMMAS",
            "WHOLE_WITH_DECIMAL": "app.services.code_cleaning:WHOLE_WITH_DECIMAL",
            "nearest_hint": "nearest_code_hint",
            "unknown_in_event": "unknown_type_code_message",
        }
    ),
    "app.services.repeats": Now(
        names={
            "QUICK_REPEATS": "POSSIBLE_REPEATS_WARNING",
            "repairs": "assess_repair_quality",
            "unlike_objects": "assess_heterogeneity",
        }
    ),
    "app.services.setup": Now(
        "app.services.population_setup",
        names={
            "LONG_SILENCE": "LONG_SILENCE_IN_GAPS",
            "MOST_OBJECTS_PROPOSED": "MAX_PROPOSED_SERVICE_PERIODS",
            "MOST_PROPOSED": "MAX_PROPOSED_POPULATIONS",
            "Needs": "SetupNeeds",
            "STEADY_REPORTS": "MIN_REPORTS_FOR_SERVICE_PERIOD",
        },
    ),
    "app.services.storing": Now(
        "app.services.batch_writer", names={"Writer": "BatchWriter", "tree_of": "app.services.documents:tree_of"}
    ),
    "app.services.trends": Now(names={"Subject": "TrendSubject"}),
    "app.services.type_code_view": Now(names={"FEWEST_REPEATS": "MIN_REPEAT_FAILURES"}),
    "app.stats.ages": Now("app.stats.exposure.ages", names={"ENOUGH_KNOWN": "MIN_KNOWN_AGE_SHARE"}),
    "app.stats.assessment": Now(
        "app.stats.verdict.assessment",
        names={
            "FAILURES_TO_ACCEPT": "app.stats.bootstrap.constant_rate:FAILURES_TO_ACCEPT",
            "FAILURES_TO_REJECT": "app.stats.bootstrap.constant_rate:FAILURES_TO_REJECT",
            "Verdict": "app.stats.results:Verdict",
            "change_text": "app.stats.verdict.explanation:change_text",
            "range_text": "app.text:range_text",
            "verdict_from": "app.stats.bootstrap.constant_rate:verdict_from",
            "verdict_of": "app.stats.verdict.judgement:verdict_of",
        },
    ),
    "app.stats.closures": Now(names={"RULE_OF_THREE_IS_CLOSE": "MIN_CLOSURES_FOR_RULE_OF_THREE"}),
    "app.stats.cohorts": Now("app.stats.exposure.cohorts"),
    "app.stats.curves": Now(
        "app.stats.planning.curves",
        names={
            "Bands": "app.stats.planning.bands:Bands",
            "Figure": "app.stats.planning.bands:Figure",
            "MOST_COUNTED": "MAX_PREDICTED_COUNT",
            "bands_of": "app.stats.planning.bands:bands_of",
        },
    ),
    "app.stats.edges": Now(
        "app.stats.exposure.edge_correction",
        names={"EVERYTHING_AT_ONCE": "ALL_SEEN_AT_ONCE", "WORTH_FOLLOWING": "MIN_EXPOSURE_CHANGE"},
    ),
    "app.stats.episodes": Now("app.stats.exposure.repeat_reports"),
    "app.stats.fault_trees.analysis": Now(
        names={
            "CUT_SET_STEPS": "app.stats.fault_trees.cut_set_listing:CUT_SET_STEPS",
            "CutSet": "app.stats.fault_trees.cut_set_listing:CutSet",
            "CutSetGroup": "app.stats.fault_trees.cut_set_listing:CutSetGroup",
            "Importance": "app.stats.fault_trees.importance:Importance",
            "MOST_DRAWN_NUMBERS": "app.stats.fault_trees.uncertainty:MAX_WORK",
            "MOST_GROUPS": "app.stats.fault_trees.cut_set_listing:MAX_GROUPS",
            "Uncertainty": "app.stats.fault_trees.uncertainty:Uncertainty",
        }
    ),
    "app.stats.fault_trees.averaging": Now(
        names={
            "CASES_AT_ONCE": "MAX_PROBABILITIES_PER_BATCH",
            "FEW_MOMENTS": "MAX_ROUGH_TIMES",
            "MOST_MOMENTS": "MAX_TIMES",
            "MOST_NUMBERS": "MAX_WORK",
            "MOST_PIECES": "MAX_TESTS_PER_PERIOD",
            "SAMPLED_MOMENTS": "SAMPLED_TIMES",
            "TimeAverage.of": "for_rates",
        }
    ),
    "app.stats.fault_trees.building": Now(
        names={
            "Builder.built": "export",
            "Builder.functions": "build_gates",
            "Built": "BuiltDiagram",
            "MOST_CACHED": "MAX_CACHE_ENTRIES",
        }
    ),
    "app.stats.fault_trees.cut_sets": Now(
        names={
            "CutSet": "WeightedCutSet",
            "Forms": "GroupCounts",
            "count_forms": "count_groups(keep=prune)",
            "heaviest_forms": "heaviest_groups(most=limit)",
            "likeliest": "likeliest_of_module(options=cut_sets_by_variable, most=limit)",
        }
    ),
    "app.stats.fault_trees.definition": Now(
        names={
            "COPIES": "COPIES_PATTERN",
            "CommonCause.fault": "input_error",
            "Event.fault": "input_error",
            "Event.probability_when": "probability_at_time",
            "Hours": "app.stats.inputs:Hours",
            "Input": "app.stats.inputs:Input",
            "MOST_LEVELS": "MAX_DEPTH",
            "MOST_NODES": "MAX_NODES",
            "MOST_TOGETHER": "MAX_COMMON_CAUSE_SIZE",
            "Name": "app.stats.inputs:Name",
            "Probability": "app.stats.inputs:Probability",
            "Rate": "app.stats.inputs:Rate",
            "Text": "app.stats.inputs:Text",
        }
    ),
    "app.stats.fault_trees.diagram": Now(names={"Diagram.slopes": "gradient"}),
    "app.stats.fault_trees.expansion": Now(
        names={
            "Node": "app.stats.fault_trees.graph:Node",
            "WIDEST_GROUP": "app.stats.fault_trees.graph:MAX_GROUP_SIZE",
            "find_modules": "app.stats.fault_trees.graph:find_modules",
            "group_private_inputs": "app.stats.fault_trees.graph:group_private_inputs",
        }
    ),
    "app.stats.fault_trees.expressions": Now(
        names={
            "DEVIATES": "app.stats.fault_trees.deviates:DEVIATES",
            "MOST_TERMS": "MAX_TERMS",
            "NOT_NEGATIVE": "FAILURE_MODELS",
            "applied": "apply_operation(share=uniform)",
            "fault_in": "expression_error",
            "periodic_test": "app.stats.fault_trees.periodic_tests:periodic_test",
            "takes": "accepts_argument_count",
        }
    ),
    "app.stats.fault_trees.graph": Now(names={"WIDEST_GROUP": "MAX_GROUP_SIZE"}),
    "app.stats.fault_trees.minimal_sets": Now(names={"MOST_STEPS": "MAX_STEPS"}),
    "app.stats.fault_trees.orders": Now(names={"WIDEST_WEIGHED": "MAX_INPUTS_RERANKED", "orders": "candidate_orders"}),
    "app.stats.fault_trees.rates": Now(
        names={
            "TypeCodeRates.fitted": "fitted_rate",
            "TypeCodeRates.level_of": "constant_rate_for",
            "TypeCodeRates.oldest": "oldest_age",
        }
    ),
    "app.stats.fault_trees.simplifying": Now(
        names={"DECIDES": "ABSORBING", "IDLE": "NEUTRAL", "MOST_ROUNDS": "MAX_ROUNDS", "OTHER": "DUAL"}
    ),
    "app.stats.fault_trees.solved": Now(
        names={
            "CutSet": "app.stats.fault_trees.cut_sets:WeightedCutSet",
            "NUMBERS_AT_ONCE": "MAX_VALUES_PER_BATCH",
            "SolvedTree.likeliest_cut_sets": "heaviest_cut_sets(most=limit)",
        }
    ),
    "app.stats.fault_trees.solver": Now(
        names={
            "APART": "app.stats.fault_trees.size_limits:ISOLATED",
            "HERE": "app.stats.fault_trees.size_limits:IN_PROCESS",
            "MOST_SECONDS": "MAX_SECONDS",
            "Module": "app.stats.fault_trees.modules:Module",
            "NoRoomError": "app.stats.fault_trees.size_limits:DiagramTooLargeError",
            "ROOMS": "app.stats.fault_trees.size_limits:WORKING_NODE_STEPS",
            "ROOM_FOR_GATES": "app.stats.fault_trees.size_limits:LOWER_GATE_NODES",
            "Room": "app.stats.fault_trees.size_limits:SizeLimit",
            "solve_apart": "solve_without_time_limit",
        }
    ),
    "app.stats.fitting": Now(
        "app.stats.estimation.fitting",
        names={
            "Distribution": "app.stats.estimation.distribution:Distribution",
            "NO_FAILURES": "app.stats.estimation.no_maximum:NO_FAILURES",
            "PRECISE": "app.stats.estimation.newton:TIGHT_TOLERANCE",
            "constant_rate_start": "app.stats.estimation.starting_values:constant_rate_start",
            "placed": "app.stats.estimation.three_parameter_likelihood:distribution_at",
            "point_of": "app.stats.estimation.three_parameter_likelihood:weibull_point",
        },
    ),
    "app.stats.forecast": Now(
        "app.stats.planning.expected_failures",
        names={"MOST_AGES": "MAX_AGE_CLASSES", "SETTLED": "LIFETIMES_TO_SETTLE", "STEPS": "TIME_STEPS"},
    ),
    "app.stats.judgement": Now(
        "app.stats.verdict.judgement", names={"DEFAULT_SIGNIFICANCE": "app.stats.defaults:DEFAULT_SIGNIFICANCE"}
    ),
    "app.stats.levees.analysis": Now(
        names={
            "LeveeOutlook": "app.stats.levees.outlook:LeveeOutlook",
            "LeveeYear": "app.stats.levees.outlook:LeveeYear",
            "SampledLevee.after": "posterior_tally",
            "SampledLevee.before": "prior_tally",
            "outlook": "app.stats.levees.outlook:outlook",
        }
    ),
    "app.stats.levees.critical_loads": Now(
        names={
            "CriticalLoads.curved": "nonlinear",
            "CriticalLoads.of": "solve",
            "CriticalLoads.tried": "trial_loads",
            "CriticalLoads.width": "scale",
            "TOLERATED": "MAX_SHARE_OF_ODD_DRAWS",
        }
    ),
    "app.stats.levees.definition": Now(
        names={
            "CheckedLevee": "app.stats.levees.checked_levee:CheckedLevee",
            "CheckedSegment": "app.stats.levees.checked_levee:CheckedSegment",
            "MOST_MEASUREMENTS": "MAX_MEASUREMENTS",
            "MOST_MECHANISMS": "MAX_MECHANISMS",
            "MOST_SECTIONS": "MAX_SECTIONS",
            "MOST_SECTIONS_IN_ALL": "MAX_TOTAL_SECTIONS",
            "MOST_SEGMENTS": "MAX_SEGMENTS",
            "MOST_VARIABLES": "MAX_VARIABLES",
            "Strength": "app.stats.levees.checked_levee:Strength",
        }
    ),
    "app.stats.levees.fields": Now(
        names={
            "Fields": "FieldCache",
            "Fields.of": "field_for",
            "LEAST_VARIANCE": "MIN_EIGENVALUE",
            "MOST_NUMBERS": "MAX_COST",
            "SINGLE": "SINGLE_VALUE_FIELD",
            "WILDEST": "MAX_OVERSHOOT",
            "positions": "section_positions",
        }
    ),
    "app.stats.levees.model_uncertainty": Now(
        names={"FEWEST_SURVIVALS": "MIN_SURVIVAL_SHARE", "MOST_RECORDS": "MAX_RECORDS"}
    ),
    "app.stats.levees.segments": Now(
        names={
            "Draw": "SegmentDraws",
            "Leaning": "Proposal",
            "MOST_POINTS": "MAX_DESIGN_POINTS",
            "SegmentSampler.draw": "sample(leaning=proposal, shared=system_scores)",
            "SegmentSampler.leaning": "proposal(aims=targets, unmoved=unshifted_share)",
            "SegmentSampler.lengths": "correlation_lengths",
            "SegmentSampler.loads": "critical_loads",
        }
    ),
    "app.stats.levees.simulation": Now(
        names={
            "Figures": "app.stats.levees.estimator:Figures",
            "LEAST_RETAINED": "MIN_RETAINED_SHARE",
            "MOST_BATCHES": "MAX_BATCHES",
            "MOST_CHANGE": "MAX_CHANGE_ON_HALVING",
            "MOST_WORK": "MAX_WORK",
            "NUMBERS_AT_ONCE": "NUMBERS_PER_ARRAY",
            "SMALLEST_BATCH": "MIN_BATCH_SIZE",
            "Simulation.aims": "design_points",
            "Simulation.levels": "fragility_loads",
            "Simulation.loads": "critical_loads",
            "Simulation.most_batches": "max_batches",
            "Simulation.shares": "load_probabilities",
            "Simulation.size": "batch_size",
        }
    ),
    "app.stats.maintenance.comparison": Now(
        names={
            "Evaluator": "app.stats.maintenance.evaluation:Evaluator",
            "Evaluator.function": "function_result",
            "FunctionResult": "app.stats.maintenance.evaluation:FunctionResult",
            "MOST_RANKED": "app.stats.maintenance.evaluation:MAX_RANKED_EVENTS",
            "annuity_factor": "app.stats.maintenance.discounting:annuity_factor",
        }
    ),
    "app.stats.maintenance.study": Now(names={"Study.under": "logic_under"}),
    "app.stats.model_fits": Now(
        "app.stats.estimation.fit_summaries", names={"about_fits": "app.stats.estimation.fit_warnings:about_fits"}
    ),
    "app.stats.models": Now("app.stats.estimation.models"),
    "app.stats.models.base": Now(
        "app.stats.estimation.models.base", names={"HAZARDS": "QUADRATURE_HAZARDS", "WEIGHTS": "QUADRATURE_WEIGHTS"}
    ),
    "app.stats.models.constant_plus_weibull": Now("app.stats.estimation.models.constant_plus_weibull"),
    "app.stats.models.exponential": Now("app.stats.estimation.models.exponential"),
    "app.stats.models.gamma": Now("app.stats.estimation.models.gamma", names={"FAR_LEFT": "SERIES_BELOW"}),
    "app.stats.models.gompertz": Now("app.stats.estimation.models.gompertz"),
    "app.stats.models.known_shape": Now("app.stats.estimation.models.known_shape"),
    "app.stats.models.limited_failure": Now("app.stats.estimation.models.limited_failure"),
    "app.stats.models.loglogistic": Now("app.stats.estimation.models.loglogistic"),
    "app.stats.models.lognormal": Now("app.stats.estimation.models.lognormal"),
    "app.stats.models.shifted_weibull": Now("app.stats.estimation.models.shifted_weibull"),
    "app.stats.models.weibull": Now("app.stats.estimation.models.weibull"),
    "app.stats.models.wider": Now(
        "app.stats.estimation.models.three_parameter", names={"WiderModel": "ThreeParameterModel"}
    ),
    "app.stats.newton": Now(
        "app.stats.estimation.newton",
        names={"differences": "central_differences(value=function, widest=max_shape_width)"},
    ),
    "app.stats.nonparametric": Now("app.stats.estimation.nonparametric"),
    "app.stats.pooling.hazards": Now(
        names={
            "FARTHEST": "MAX_COEFFICIENT",
            "Hazards": "ProportionalHazards",
            "Hazards.expected": "expected_failures",
            "Hazards.without": "fit_without",
            "LONGEST_STEP": "MAX_STEP_LENGTH",
            "MOST_STEPS": "MAX_STEPS",
        }
    ),
    "app.stats.pooling.pooled": Now(names={"FAILURES_PER_SET": "MIN_FAILURES_PER_SET", "shares_of": "describe_shares"}),
    "app.stats.pooling.pooled_tests": Now(
        "app.stats.pooling.likelihood_ratios",
        names={
            "Ratios": "LikelihoodRatios",
            "Ratios.surprise": "minus_log_p",
            "ratios_of": "compute_ratios(owner=pool_of_set, shape=null_shape)",
        },
    ),
    "app.stats.pooling.regression": Now(
        names={
            "FEW_FAILURES": "app.stats.pooling.effect_tests:MIN_FAILURES_FOR_CHI_SQUARE",
            "MANY_FAILURES": "MIN_FAILURES_FOR_NORMAL_BOUNDS",
            "MOST_EFFECTS": "MAX_EFFECTS",
            "REDRAWS": "app.stats.pooling.effect_tests:REDRAWS",
        }
    ),
    "app.stats.pooling.sets": Now(
        "app.stats.pooling.maintenance_groups",
        names={"by_group": "positions_by_group(stated=stated_components)", "part_of": "lifetimes_of_positions"},
    ),
    "app.stats.pooling.shared_shape": Now(
        names={
            "FLATTEST": "MIN_SHAPE",
            "SLICES": "SHAPE_SLICES",
            "STEEPEST": "MAX_SHAPE",
            "SharedShape.at": "fit_levels",
            "fit_shared": "fit_shared_shapes(owner=pool_of_set)",
            "stacked": "stack_into_batch",
        }
    ),
    "app.stats.positions": Now(
        "app.stats.exposure.positions",
        names={
            "Exposure": "app.stats.exposure.exposure:Exposure",
            "Position.holds": "is_watched_at(moment=time)",
            "find_exposure": "app.stats.exposure.exposure:find_exposure",
        },
    ),
    "app.stats.prediction": Now(
        "app.stats.planning.prediction_intervals",
        names={"MOST_CLASSES": "MAX_AGE_CLASSES", "MOST_RENEWALS": "MAX_RENEWALS"},
    ),
    "app.stats.probability.design_points": Now(
        names={
            "APART": "MIN_SEPARATION",
            "AT_ONCE": "POINTS_PER_EVALUATION",
            "FARTHEST": "MAX_DISTANCE",
            "LENGTHS": "STEP_FRACTIONS",
            "MOST_AXES": "MAX_AXES",
            "MOST_POINTS": "MAX_POINTS",
            "MOST_ROUNDS": "MAX_ITERATIONS",
            "Margin": "app.stats.probability.variables:Margin",
            "NEGLIGIBLE": "NEGLIGIBLE_SHARE",
            "distinct": "distinct_points(most=max_points, apart=min_separation)",
            "polished": "refine",
        }
    ),
    "app.stats.probability.distributions": Now(
        names={"FORMS": "PARAMETER_SETS", "MOST_VALUES": "MAX_VALUES", "law_of": "build_distribution"}
    ),
    "app.stats.probability.extremes": Now(
        names={
            "FEWEST_FOR_GEV": "MIN_MAXIMA_FOR_GEV",
            "FEWEST_MAXIMA": "MIN_MAXIMA",
            "MOST_MAXIMA": "MAX_MAXIMA",
            "SHAPES": "SHAPE_RANGE",
        }
    ),
    "app.stats.probability.formulas": Now(
        names={
            "Formulas.parts": "failure_modes",
            "MOST_DEFINITIONS": "MAX_DEFINITIONS",
            "MOST_PARTS": "MAX_PARTS",
            "MOST_STEPS": "MAX_OPERATIONS",
        }
    ),
    "app.stats.probability.joint_failure": Now(
        names={
            "BATCH": "SERIES_BATCH_SIZE",
            "MOST_WORK": "MAX_WORK",
            "Margins.of": "from_alphas(shared=variable_correlations)",
            "SHARP": "MIN_BLUR",
        }
    ),
    "app.stats.probability.laws": Now(
        "app.stats.probability.distribution_families",
        names={"Law": "ProbabilityDistribution", "mass": "normal_mass", "within": "truncated_normal_at"},
    ),
    "app.stats.probability.limit_state": Now(
        names={
            "BATCH": "BATCH_SIZE",
            "FORM_MAY_DIFFER": "app.stats.probability.form:MAX_FORM_RATIO",
            "Form": "app.stats.probability.form:Form",
            "MOST_DRAWS": "MAX_DRAWS",
            "MOST_VARIABLES": "MAX_VARIABLES",
            "MOST_WORK": "MAX_WORK",
            "Variables": "app.stats.probability.variables:Variables",
            "Variables.laws": "distributions",
            "not_a_number": "not_a_number_warnings",
        }
    ),
    "app.stats.probability.mixtures": Now(
        names={
            "GOOD_SHARE": "GOOD_EFFICIENCY",
            "KERNELS": "NEW_PARTS",
            "MOST_ROUNDS": "MAX_ROUNDS",
            "Mixture.of": "combine",
            "PILOT": "PILOT_DRAWS",
        }
    ),
    "app.stats.probability.parsing": Now(
        names={
            "DEEPEST_FORMULA": "MAX_FORMULA_DEPTH",
            "LONGEST_FORMULA": "MAX_FORMULA_LENGTH",
            "ONE_ARGUMENT": "UNARY_FUNCTIONS",
            "nearest": "app.text:nearest_name_hint",
        }
    ),
    "app.stats.probability.planes": Now(
        names={
            "ALMOST_ONE": "MAX_CORRELATION",
            "TIE": "TIE_TOLERANCE",
            "equivalent_plane": "merge_planes(shared=correlations, every=is_parallel)",
        }
    ),
    "app.stats.probability.sampling": Now(
        names={
            "BITS": "SOBOL_BITS",
            "FEWEST_BATCHES": "MIN_BATCHES",
            "MARGIN": "PRECISION_SAFETY_FACTOR",
            "Tally.fill": "sample_until(draw=draw_batch, error=relative_error, most=max_batches)",
            "stopped_short": "precision_warnings",
        }
    ),
    "app.stats.probability.series": Now(
        names={"COMPLETE": "MIN_YEAR_COVERAGE", "FAR_BEYOND": "MAX_EXTRAPOLATION_FACTOR"}
    ),
    "app.stats.probability.systems": Now(
        names={"MOST_COMPONENTS": "MAX_COMPONENTS", "MOST_VARIABLES": "MAX_VARIABLES"}
    ),
    "app.stats.profile": Now(
        "app.stats.estimation.profile_likelihood",
        names={
            "FARTHEST_LOCATION": "app.stats.estimation.limit_search:MAX_LOCATION",
            "REGION_SLICES": "app.stats.estimation.confidence_region:REGION_SLICES",
            "confidence_region": "app.stats.estimation.confidence_region:confidence_region",
            "find_edges": "cache_confidence_limits",
        },
    ),
    "app.stats.rate_update": Now("app.stats.planning.rate_update", names={"IMPROBABLE": "PRIOR_CONFLICT_SIGNIFICANCE"}),
    "app.stats.record_notices": Now(
        "app.stats.exposure.notices",
        names={
            "SOON_AFTER": "app.stats.exposure.hidden_failure_intervals:MAX_REPORT_DELAY_SHARE",
            "about_first_test": "about_early_test(moment=test)",
            "finding_test": "app.stats.exposure.hidden_failure_intervals:probable_finding_test",
        },
    ),
    "app.stats.recording": Now(
        "app.stats.exposure.detection",
        names={
            "FEWEST_TO_IMPLY_TESTS": "MIN_INTERVALS_FOR_CALENDAR",
            "Failure": "app.stats.exposure.positions:Failure",
            "MOST_REGULAR_TESTS": "MAX_INFERRED_TESTS",
            "could_date_from": "app.stats.exposure.hidden_failure_intervals:earliest_failure_time",
            "found_by_test": "app.stats.exposure.hidden_failure_intervals:report_delay",
            "own_last_test": "app.stats.exposure.hidden_failure_intervals:own_last_test",
            "predates_window": "app.stats.exposure.hidden_failure_intervals:predates_window",
        },
    ),
    "app.stats.records": Now(
        "app.stats.exposure.records",
        names={
            "boundary": "exclusive_end",
            "day_of": "start_of_day(moment=time)",
            "latest_before": "last_test_before(moment=time)",
            "moment_text": "datetime_text(moment=time)",
        },
    ),
    "app.stats.renewals": Now(
        "app.stats.exposure.renewals",
        names={
            "FINDINGS": "app.stats.exposure.notices:FINDINGS",
            "FIRST_HOUR": "app.stats.exposure.hidden_failure_intervals:FIRST_HOUR",
            "Failure": "app.stats.exposure.positions:Failure",
            "History": "app.stats.exposure.histories:History",
            "Lifetimes": "app.stats.exposure.lifetimes:Lifetimes",
            "Stretch": "app.stats.exposure.histories:Stretch",
        },
    ),
    "app.stats.repeats.frailty": Now(names={"HIGHEST_VARIANCE": "MAX_VARIANCE", "MOST_LISTED": "MAX_LISTED_OBJECTS"}),
    "app.stats.repeats.kijima": Now(
        names={
            "Finding": "app.stats.planning.repair_quality:Finding",
            "NO_AGEING": "app.stats.planning.repair_quality:NO_AGEING",
            "ProfilePoint": "app.stats.planning.repair_quality:ProfilePoint",
            "RepairForecasts": "app.stats.planning.repair_quality:RepairForecasts",
            "RepairQuality": "app.stats.planning.repair_quality:RepairQuality",
            "repair_quality": "app.stats.planning.repair_quality:repair_quality",
        }
    ),
    "app.stats.repeats.peaks": Now(
        "app.stats.repeats.inference", names={"weibull_estimates": "scale_and_shape(edges=limits)"}
    ),
    "app.stats.replacement": Now(
        "app.stats.planning.replacement_age", names={"LAST_SURVIVOR": "MAX_CUMULATIVE_HAZARD"}
    ),
    "app.stats.replicates": Now(
        "app.stats.bootstrap.replicates",
        names={
            "FEWEST_PER_CHUNK": "MIN_REPLICATES_PER_CHUNK",
            "MOST_ROWS_PER_CHUNK": "MAX_ROWS_PER_CHUNK",
            "distance_scale": "app.stats.bootstrap.kolmogorov_smirnov:distance_scale",
            "ks_distance": "app.stats.bootstrap.kolmogorov_smirnov:ks_distance",
            "likelihood_ratio": "app.stats.bootstrap.constant_rate:likelihood_ratio",
            "p_value": "app.stats.bootstrap.constant_rate:p_value",
        },
    ),
    "app.stats.results": Now(
        names={
            "counted": "app.text:counted",
            "p_text": "app.text:p_text",
            "percent": "app.text:percent",
            "rough": "app.text:rough",
            "some_of": "app.text:some_of",
        }
    ),
    "app.stats.risk_model": Now("app.stats.planning.risk_model_check"),
    "app.stats.risk_table": Now("app.stats.estimation.at_risk"),
    "app.stats.rivals": Now("app.stats.verdict.rivals"),
    "app.stats.rivals.catalogue": Now(
        "app.stats.verdict.rivals.catalogue",
        names={"BOTH": "app.stats.results:VERDICTS_OF_CHANGE", "DOUBTS": "RIVALS", "Doubt": "RivalDefinition"},
    ),
    "app.stats.rivals.clock": Now("app.stats.verdict.rivals.clock", names={"FEWEST_OTHERS": "MIN_OTHERS"}),
    "app.stats.rivals.readings": Now(
        "app.stats.verdict.rivals.readings", names={"MOST_AGE_CLASSES": "MAX_AGE_CLASSES"}
    ),
    "app.stats.rivals.redraw": Now("app.stats.verdict.rivals.redraw"),
    "app.stats.rivals.standing": Now("app.stats.verdict.rivals.standing"),
    "app.stats.rivals.weighing": Now(
        "app.stats.verdict.rivals.weighing", names={"Reading.under": "allowing_for(doubt=definition)"}
    ),
    "app.stats.search": Now(
        "app.stats.estimation.three_parameter_likelihood",
        names={
            "FARTHEST_LOCATION": "app.stats.estimation.limit_search:MAX_LOCATION",
            "LENGTHS": "NEWTON_STEP_LENGTHS",
            "LOG_SHAPES": "LOG_SHAPE_RANGE",
            "MOST_ROWS": "MAX_ROWS",
            "MOST_STEPS": "MAX_ITERATIONS",
            "Peak": "app.stats.estimation.three_parameter_limits:Peak",
            "Peak.edges": "confidence_limits",
            "STEP": "DIFFERENCE_WIDTH",
            "Surface.climb": "maximise",
            "Surface.slopes": "gradient_and_hessian",
            "distance_to_drop": (
                "app.stats.estimation.limit_search:distance_to_cutoff"
                "(height=profile, top=maximum, drop=cutoff, first=first_guess, last=max_distance)"
            ),
            "drop_for": "app.stats.likelihood_limits:chi_square_cutoff",
            "level_at_shape": "app.stats.estimation.starting_values:level_at_shape",
        },
    ),
    "app.stats.significance": Now(
        "app.stats.bootstrap.hypothesis_tests",
        names={
            "DEFAULT_SEED": "app.stats.defaults:DEFAULT_SEED",
            "FEWEST_REPLICATES": "MIN_REPLICATES",
            "MOST_WORK": "MAX_WORK",
            "bare_simulator": "app.stats.bootstrap.bare_simulators:bare_simulator",
        },
    ),
    "app.stats.silences": Now(
        "app.stats.exposure.log_coverage",
        names={
            "IMPROBABLE": "MAX_SILENCE_PROBABILITY",
            "WORTH_A_WORD": "MIN_SILENT_SHARE",
            "silence_warnings": "late_start_warnings",
        },
    ),
    "app.stats.simulation": Now(
        "app.stats.bootstrap.simulation",
        names={
            "ConditionalSimulator": "app.stats.bootstrap.bare_simulators:ConditionalSimulator",
            "ExposureSimulator": "app.stats.bootstrap.exposure_simulator:ExposureSimulator",
            "MOST_REGULAR_TESTS": "app.stats.exposure.detection:MAX_INFERRED_TESTS",
            "RATE_STEP": "app.stats.bootstrap.exposure_simulator:RATE_STEP",
            "RUNAWAY": "app.stats.bootstrap.exposure_simulator:RUNAWAY_FACTOR",
            "Recording": "app.stats.exposure.detection:Recording",
            "Resampler": "app.stats.bootstrap.bare_simulators:Resampler",
            "YOUNGEST": "MIN_AGE",
            "found_by_test": "app.stats.exposure.hidden_failure_intervals:report_delay",
        },
    ),
    "app.stats.stations.capacity": Now(
        names={
            "Fleet.down": "unavailabilities",
            "LATTICE": "LATTICE_STEPS",
            "MOST_STATES": "MAX_STATES",
            "NUMBERS_AT_ONCE": "CHUNK_SIZE",
            "Shortfall.between": "averaged(one=start, other=end)",
        }
    ),
    "app.stats.stations.conditioning": Now(
        names={
            "BATCH": "BATCH_SIZE",
            "BINS": "MIXTURE_BINS",
            "Conditioned.chance": "band_probability",
            "Conditioned.law": "distribution",
            "GRID": "MIXTURE_GRID_POINTS",
            "LEAST_CHANCE": "MIN_EVIDENCE_PROBABILITY",
        }
    ),
    "app.stats.stations.copulas": Now(
        names={"CELLS": "GRID_CELLS", "EXACT_ROWS": "MAX_EXACT_ROWS", "FEWEST_IN_QUADRANT": "MIN_ROWS_IN_QUADRANT"}
    ),
    "app.stats.stations.definition": Now(
        names={"MOST_PERIODS": "MAX_PERIODS", "MOST_PUMPS": "MAX_PUMPS", "TOUCHING": "ROUNDING_MARGIN"}
    ),
    "app.stats.stations.inference": Now(
        names={"FEWEST_EFFECTIVE": "MIN_EFFECTIVE_DRAWS", "moments": "mean_and_sd(law=distribution)"}
    ),
    "app.stats.stations.loads": Now(
        names={"Loads.sea": "sea_level", "Loads.single_heads": "discrete_heads", "MOST_TERMS": "MAX_TERMS"}
    ),
    "app.stats.stations.network": Now(
        names={
            "MOST_BANDS": "MAX_BANDS",
            "MOST_NODES": "MAX_NODES",
            "Network.laws": "marginals",
            "Network.places": "indexes",
            "band_of": "score_band",
            "middle_ranks": "midranks",
        }
    ),
    "app.stats.stations.network_fit": Now(
        names={
            "FEWEST_ROWS": "MIN_ROWS",
            "MOST_CELLS": "MAX_CELLS",
            "MOST_COLUMNS": "MAX_COLUMNS",
            "MOST_KEPT_VALUES": "MAX_MARGINAL_VALUES",
            "SURE_SCORE": "SIGNIFICANT_Z",
            "WEAKEST_ARC": "DEFAULT_WEAKEST_ARC",
        }
    ),
    "app.stats.stations.outlook": Now(
        names={
            "CheckedStation": "app.stats.stations.checked_station:CheckedStation",
            "CheckedStation.down": "unavailabilities(live=from_records)",
            "MOST_EXACT_WORK": "app.stats.stations.head_spans:MAX_EXACT_WORK",
            "SPANS": "app.stats.stations.head_spans:SPANS",
            "SPANS_ON_LATTICE": "app.stats.stations.head_spans:SPANS_ON_LATTICE",
        }
    ),
    "app.stats.stations.trends": Now(
        names={"MOST_YEARS": "MAX_YEARS", "POOR_FIT": "MAX_FIT_ERROR", "about_trend": "trend_warnings"}
    ),
    "app.stats.stopping": Now(
        "app.cancellation",
        names={"counted_off": "with_progress", "is_unwanted": "is_cancelled", "reached": "report_progress"},
    ),
    "app.stats.terms": Now(
        "app.stats.estimation.likelihood_terms",
        names={
            "MOST_ROWS_IN_COMPANY": "MAX_ROWS_TO_BATCH",
            "NARROW": "MAX_EXACT_WIDTH",
            "Rows.spread": "per_row",
            "companies": "batches",
        },
    ),
    "app.stats.trends.change_point": Now(
        names={"FEWEST_ON_A_SIDE": "MIN_FAILURES_PER_SIDE", "NUMBERS_PER_CHUNK": "MAX_NUMBERS_PER_CHUNK"}
    ),
    "app.stats.trends.events": Now(
        names={
            "Cleaning": "app.stats.trends.cleaning:Cleaning",
            "Event": "app.stats.trends.failure_times:Event",
            "ONE_FAILURE_PER_HOURS": "app.stats.trends.cleaning:MIN_HOURS_BETWEEN_FAILURES",
        }
    ),
    "app.stats.trends.intensity": Now(names={"STEEPEST": "MAX_BETA"}),
    "app.stats.trends.mean_cumulative": Now(names={"MOST_VARIANCES": "MAX_VARIANCES"}),
    "app.stats.trends.pace": Now(
        "app.stats.trends.background_trend",
        names={"MOST_EDGES": "MAX_KNOTS", "Pace": "BackgroundTrend", "SHORTEST_HOURS": "MIN_INTERVAL_HOURS"},
    ),
    "app.stats.trends.patterns": Now(
        "app.stats.trends.common_cause",
        names={
            "RepeatOffender": "app.stats.trends.repeat_offenders:RepeatOffender",
            "bunching": "variance_inflation",
            "clusters": "find_clusters",
            "repeat_offenders": "app.stats.trends.repeat_offenders:find_repeat_offenders",
        },
    ),
    "app.stats.trends.segments": Now(names={"MOST_POINTS": "MAX_POINTS"}),
    "app.stats.trends.trend": Now(
        names={
            "Autocorrelation": "app.stats.trends.gaps:Autocorrelation",
            "DEFAULT_HORIZON_SHARE": "app.stats.trends.finding:DEFAULT_HORIZON_SHARE",
            "Finding": "app.stats.trends.finding:Finding",
            "GAP_MODELS": "app.stats.trends.gaps:GAP_MODELS",
            "TrendSettings": "app.stats.trends.finding:TrendSettings",
            "examine": "app.stats.trends.finding:examine",
            "find_change": "app.stats.trends.change_point:find_change",
            "gap_data": "app.stats.trends.gaps:gap_data",
            "intensities": "app.stats.trends.intensity:intensities",
        }
    ),
    "app.stats.trends.trend_tests": Now(
        names={"FEWEST_FAILURES": "MIN_FAILURES", "gaps_of": "app.stats.trends.gaps:gaps_of"}
    ),
    "app.stats.turnbull": Now(
        "app.stats.estimation.turnbull", names={"MOST_ITERATIONS": "MAX_ITERATIONS", "MOST_VARIANCES": "MAX_VARIANCES"}
    ),
    "app.stats.wider_search": Now(
        "app.stats.estimation.three_parameter_search", names={"STARTS_KEPT": "MAX_FULL_SEARCHES"}
    ),
    "app.stats.window": Now(
        "app.stats.exposure.window",
        names={
            "Step": "app.stats.exposure.populations:Step",
            "in_service": "app.stats.exposure.records:in_service",
            "renews_all": "app.stats.exposure.populations:renews_all",
        },
    ),
    "app.web.documents": Now(names={"Results.show": "add_plot(text=caption)"}),
    "app.web.lifetimes_page": Now(names={"NOTHING_YET": "EMPTY_FORM"}),
    "app.web.pages": Now(
        names={"LATEST_MALFUNCTIONS": "MAX_MALFUNCTIONS_SHOWN", "MOST_RECORDS_SHOWN": "MAX_CLOSURES_SHOWN"}
    ),
    "app.web.record_pages": Now(
        names={"MOST_CHANGES_SHOWN": "MAX_CHANGES_SHOWN", "as_typed": "app.web.views.records:as_typed"}
    ),
    "app.web.rendering": Now(
        names={"NOTHING": "app.web.formatting:NOTHING", "PageRoute": "app.web.page_route:PageRoute"}
    ),
    "app.web.report": Now(
        names={
            "MOST_PLOTTED": "MAX_HAZARD_PLOTS",
            "TreeResults": "app.web.documents:Results",
            "tree_results": "app.web.documents:tree_results",
        }
    ),
    "app.web.setup_page": Now(names={"ASKED": "ROW_FIELDS"}),
}
