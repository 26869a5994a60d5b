"""Imports run one way: a folder of app/files uses only the folders before it, and no modules import each other."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[2]
STAGES = ["formats", "cells", "importer", "datasets", "file_reader"]


def imports_by_module():
    paths = [path for path in (ROOT / "app/files").rglob("*.py") if path.stem != "__init__"]
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    imports = {}
    for module, path in modules.items():
        statements = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)]
        names = {node.module for node in statements}
        names |= {f"{node.module}.{alias.name}" for node in statements for alias in node.names}
        imports[module] = names & modules.keys()
    return imports


def stage(module):
    return STAGES.index(module.split(".")[2])


def test_no_folder_imports_a_later_one():
    pairs = [(module, imported) for module, imports in imports_by_module().items() for imported in imports]
    assert pairs
    assert [(module, imported) for module, imported in pairs if stage(imported) > stage(module)] == []


def test_there_is_no_cycle():
    TopologicalSorter(imports_by_module()).prepare()
