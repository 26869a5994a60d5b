"""Records for tests."""

import io

import openpyxl
from hypothesis import strategies as st

from app.kinds.codes import match_key
from app.kinds.registry import TABULAR_KINDS

# Levees and stations have tests of their own.
KINDS = [*(kind.name for kind in TABULAR_KINDS), "fault-trees"]
AWKWARD = ["=1+1", "'=x", "''", "-1", "+31", "@a", "007", "1e5", "1,5", "a;b", '"q"', "NULL", "NA", "\\N", "TRUE"]
AWKWARD += ["2011-09-03", "<r>x</r>", "_x000D_", "sep=;", "é€😀", "a\\", "{=A1}", "#N/A", "http://a", "%s", "code"]
PLAIN = st.characters(exclude_categories=("C", "Z")) | st.sampled_from(" ,;'\"=+-@\\")
CODES = (st.sampled_from(AWKWARD) | st.text(PLAIN, min_size=1, max_size=10)).filter(match_key)
TEXTS = st.none() | st.lists(
    st.sampled_from([*AWKWARD, "\n", "\t", "\r\n", "\x0b", " "]) | st.text(PLAIN), max_size=4
).map("".join)

ONE_OF_EACH = {
    "barriers": {
        "code": "B",
        "name": "Kering",
        "location": "Zeeland",
        "commissioned": 1986,
        "gates": 62,
        "gate_type": "lift",
        "required_failure_probability": "1:1700",
    },
    "maintenance-groups": {"code": "G", "description": "Pompen, één\nper schuif", "components": 4, "barrier": "B"},
    "type-codes": {"code": "T", "description": "=1+1", "maintenance_groups": ["G"]},
    "populations": {
        "type_code": "T",
        "start": "2020-01-01",
        "end": "2020-12-31",
        "components": 4,
        "failure_rate": 1e-6,
    },
    "objects": {
        "code": "=P+1",
        "maintenance_group": "G",
        "in_service_from": "1890-01-01",
        "in_service_until": "2021-01-01T00:00",
    },
    "malfunctions": {
        "number": "007",
        "object": "=P+1",
        "detected_at": "2020-03-01T10:30:15",
        "observable": False,
        "type_code": "T",
        "maintenance_group": "G",
        "initial_maintenance_group": "G",
        "last_test_at": "2020-02-01",
        "restored_at": "2020-03-02",
        "description": 'tab\t"quote" \\N',
    },
    "tests": {"tested_at": "2020-02-01", "maintenance_group": "G"},
    "replacements": {"object": "=P+1", "replaced_at": "2020-06-01", "description": "planned"},
    "closures": {
        "barrier": "B",
        "started_at": "2020-02-10",
        "reference": "2",
        "type": "storm",
        "result": "success",
        "ended_at": "2020-02-10T08:00",
        "water_level": -0.35,
        "gates_failed": 1,
    },
    "rival-reviews": {
        "type_code": "T",
        "rival": "unlike_objects",
        "reason": "=One make",
        "reviewer": "Onderhoud",
        "reviewed_on": "2021-01-05",
    },
    "fault-trees": {
        "code": "F",
        "barrier": "B",
        "gates": {"top": {"type": "and", "inputs": ["2×pump"]}},
        "events": {"pump": {"type_code": "T", "mttr": 24}},
    },
}

DOCUMENTS = {
    "levees": {
        "code": "DOC",
        "load": {"distribution": "gumbel", "location": 3, "scale": 0.3},
        "mechanisms": {"overflow": "crest - h"},
        "segments": [{"name": "a", "length": 100, "variables": {"crest": 4}}],
        "barrier": {"fault_tree": "F", "load_if_closed": 2},
    },
    "stations": {
        "code": "DOC",
        "demand": 30,
        "peaks_per_year": 5,
        "start_year": 2021,
        "end_year": 2022,
        "pumps": [{"name": "a", "capacity": 40, "fault_tree": "F"}],
    },
}


def store_one_of_each(client):
    for kind in KINDS:
        client.submit(kind, [ONE_OF_EACH[kind]])


def everything(client):
    return {kind: client.items(kind) for kind in KINDS}


def xlsx(sheets):
    """Written with another library than the product's, and with all text as text."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for cell in sheet._cells.values() if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(buffer)
    return buffer.getvalue()
