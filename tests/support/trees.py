"""Fault trees for tests, and SCRAM as their peer."""

import re
import shutil
import subprocess

import pytest
from pydantic import TypeAdapter

from app.stats.fault_trees.analysis import TreeSettings, analyse_tree
from app.stats.fault_trees.definition import Tree
from tests.support.client import json_of

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="scram is not on PATH")


def tree_of(gates, events, **more):
    tree = TypeAdapter(Tree).validate_python({"gates": gates, "events": events, **more})
    tree.check()
    return tree


def all_of(*inputs):
    return {"top": {"type": "and", "inputs": inputs}}


def codes_of(result):
    return [warning.code for warning in result.warnings]


def analyse(gates, events, **more):
    """Analyse a tree directly, without the service."""
    return analyse_tree(tree_of(gates, events, **more), {}, None, TreeSettings())


def analysed(client, gates, events, status=200, **more):
    """Return the service's answer for a tree."""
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
