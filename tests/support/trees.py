"""Fault trees for tests, and SCRAM as their peer."""

import re
import shutil
import subprocess

import pytest

from tests.support.client import json_of

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="scram is not on PATH")


def analysed(client, gates, events, status=200, **more):
    return client.submit("fault-tree-data/analysis", {"gates": gates, "events": events, **more}, status)


def from_xml(client, xml, status=200, **params):
    headers = {"Content-Type": "application/xml"}
    return json_of(client.post("/api/v1/fault-tree-data/analysis", content=xml, headers=headers, params=params), status)


def open_psa(formula, expression, more=""):
    return (
        f'<opsa-mef><define-fault-tree name="T"><define-gate name="top">{formula}</define-gate>{more}'
        f'<define-basic-event name="a">{expression}</define-basic-event></define-fault-tree></opsa-mef>'
    )


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def by_scram(xml, folder):
    (folder / "tree.xml").write_bytes(xml)
    command = ["scram", "--probability", "true", "--ccf", "true", "--limit-order", "1", folder / "tree.xml"]
    report = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    return float(re.search(r'<sum-of-products [^>]*probability="([^"]+)"', report)[1])
