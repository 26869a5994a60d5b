"""What "Try it out" sends. On the demo each succeeds, a few only after the POST example of their kind."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

from app.kinds.codes import record_id
from app.kinds.fields import Kind

DEMO_TREE = "SVKO-ILLUSTRATION"
DEMO_DOCUMENTS = {"fault-trees": DEMO_TREE, "levees": "BEHIND-SVKO", "stations": "IJMUIDEN-MEDIUM"}
# Most of the demo's records are in use, so the example of a delete needs one that is not.
SPARE_RECORDS: dict[str, dict[str, Any]] = {
    "barriers": {"code": "HIJK", "name": "Hollandsche IJsselkering", "required_failure_probability": "1:200"},
    "maintenance-groups": {"code": "EXAMPLE", "description": "Free to delete"},
    "type-codes": {"code": "EXAMPLE", "description": "Free to delete"},
    "populations": {"type_code": "LHFL", "start": "2010-05-20", "end": "2016-06-30", "components": 260},
    "objects": {"code": "EXAMPLE", "description": "Free to delete"},
    "malfunctions": {"number": "350015", "object": "=H-MP+0013", "detected_at": "2010-05-29T21:40", "observable": True},
    "tests": {"tested_at": "2020-01-15"},
}
# Six failures, and 14 units that still worked.
LIFETIMES = {
    "lifetimes": [
        *({"lower": age, "upper": age} for age in (5200, 7900, 9100, 10400, 11800, 12500)),
        {"lower": 13000, "count": 14},
    ]
}
# Six pumps, each watched for this long, with the times between its failures.
_PUMPS_WATCHED = 140
_PUMP_GAPS = {"P1": (52, 31, 24, 15), "P2": (61, 40, 22), "P3": (88, 47), "P4": (95,), "P5": (70, 58), "P6": (121,)}
LIFETIMES_OF_PUMPS = {
    "lifetimes": [
        {"time": time, "event": time in gaps, "pump": pump, "make": "A" if pump < "P4" else "B"}
        for pump, gaps in _PUMP_GAPS.items()
        for time in (*gaps, _PUMPS_WATCHED - sum(gaps))
    ],
    "covariates": ["make"],
    "by": "pump",
}
# The series of the NIST/SEMATECH e-Handbook, 8.4.5.2.
EVENT_TIMES = {"times": [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478], "end": 1500}
OPEN_PSA = """<opsa-mef><define-fault-tree name="TWO-PUMPS">
  <define-gate name="no-flow"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
  <define-basic-event name="a"><float value="0.01"/></define-basic-event>
  <define-basic-event name="b"><float value="0.02"/></define-basic-event>
</define-fault-tree></opsa-mef>"""
WEIR_STUDY = json.loads(Path(__file__).with_name("example_weir.json").read_text(encoding="utf-8"))
# By the path of the route.
CALCULATIONS = json.loads(Path(__file__).with_name("example_calculations.json").read_text(encoding="utf-8"))
WEIR_VARIATION = {"input": "life_years", "name": "gate", "strategy": "corrective", "low": 10, "high": 100}


def demo_document(kind: Kind) -> str:
    """Return the code of a document of this kind in the demo, or else that of the kind's own example."""
    return DEMO_DOCUMENTS.get(kind.name) or str(kind.example["code"])


def example_batch(kind: Kind) -> list[Any]:
    """Return the body of the kind's POST. Its last record is free to delete."""
    if kind.name in SPARE_RECORDS:
        return [kind.example, SPARE_RECORDS[kind.name]]
    return [kind.example]


def _key_of(kind: Kind, record: Any) -> str:
    parts = [
        datetime.fromisoformat(record[field.name]) if field.is_time else record.get(field.name) for field in kind.keys
    ]
    return record_id(parts) if kind.has_id else str(parts[0])


def example_keys(kind: Kind) -> tuple[str, str]:
    """Return the key of a record to read, and that of a record to delete."""
    to_read = _key_of(kind, kind.example) if kind.tabular else demo_document(kind)
    to_delete = _key_of(kind, example_batch(kind)[-1])
    return to_read, to_delete
