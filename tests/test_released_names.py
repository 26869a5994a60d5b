"""Programs written against a release keep working: every public name imports by its old path, with its arguments.

Each list in tests/data/releases/ was taken from its release, and is never edited. A line is a module, or below it a
name with the parameters that it had; `=` marks one with a default.
"""

import ast
import importlib
import inspect
from pathlib import Path
from unittest import mock

import pytest

from app.import_finder import current_path
from app.released_names import RELEASED
from app.stats.bootstrap import hypothesis_tests

ROOT = Path(__file__).parents[1]


def released_modules():
    for listing in sorted((ROOT / "tests/data/releases").glob("names-*.txt")):
        modules = {}
        for line in listing.read_text().splitlines():
            if line.startswith(" "):
                modules[next(reversed(modules))].append(line.strip())
            else:
                modules[line] = []
        for module, entries in modules.items():
            yield pytest.param(module, entries, id=f"{listing.stem.removeprefix('names-')}-{module}")


def check_call(function, parameters):
    """Call it as released: by position and by name, with all arguments and with the required ones only."""
    signature = inspect.signature(function)
    keyword_from = next((at for at, name in enumerate(parameters) if name.startswith("*")), len(parameters))
    is_variadic = any(name.startswith("*") and name != "*" for name in parameters)
    positional = [name.removesuffix("=") for name in parameters[:keyword_from]]
    keyword_only = {name.removesuffix("="): None for name in parameters[keyword_from:] if not name.startswith("*")}

    bound = signature.bind(*positional, **keyword_only).arguments
    assert all(bound.get(name) == name for name in positional), "an argument has another name or place"
    signature.bind(**{name: None for name in parameters if name.isidentifier()})
    if is_variadic:
        assert any(each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) for each in signature.parameters.values())


@pytest.mark.parametrize(("path", "entries"), list(released_modules()))
def test_every_released_name_imports_and_accepts_its_arguments(path, entries):
    module = importlib.import_module(path)
    broken = []
    for entry in entries:
        name, is_callable, parameters = entry.removesuffix(")").partition("(")
        try:
            found = module
            for part in name.split("."):
                found = getattr(found, part)
            if is_callable:
                check_call(found, parameters.split(", ") if parameters else [])
        except (AttributeError, TypeError, AssertionError) as error:
            broken.append(f"{entry}: {error}")
    assert broken == []


def test_an_old_path_gives_the_new_module_itself():
    assert importlib.import_module("app.stats.significance").__name__ == "app.stats.bootstrap.hypothesis_tests"


def test_no_file_stands_under_an_old_path():
    """The finder would hide it."""
    moved = [ROOT / path.replace(".", "/") for path in RELEASED if current_path(path) != path]
    assert [path for path in moved if path.with_suffix(".py").exists() or (path / "__init__.py").exists()] == []


def test_setting_an_old_name_sets_the_new_one(monkeypatch):
    monkeypatch.setattr("app.stats.significance.MOST_WORK", 100)
    assert hypothesis_tests.MAX_WORK == 100
    monkeypatch.undo()
    assert hypothesis_tests.MAX_WORK == 20_000_000
    with mock.patch("app.stats.significance.MOST_WORK", 100):
        assert hypothesis_tests.MAX_WORK == 100
    assert hypothesis_tests.MAX_WORK == 20_000_000


def test_a_renamed_argument_is_still_accepted_by_its_old_name():
    same_but_for_punctuation = importlib.import_module("app.kinds.fields").same_but_for_punctuation
    assert same_but_for_punctuation(one="K111", other="K1-11")


def test_no_old_name_has_been_given_to_something_else():
    """The module's own name would win, and a released program would silently get the wrong thing."""
    reused = []
    for path, now in RELEASED.items():
        module = importlib.import_module(path)
        for old, new in now.names.items():
            is_only_moved = isinstance(new, str) and new.rpartition(":")[2] == old
            if old in vars(module) and not is_only_moved:
                reused.append(f"{path}.{old}")
    assert reused == []


def test_the_project_itself_imports_no_old_path_or_name():
    old_names = {(current_path(path), old) for path, now in RELEASED.items() for old in now.names}
    found = []
    for path in (file for folder in ("app", "benchmarks", "tests") for file in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if not isinstance(node, ast.ImportFrom):
                continue
            for name in (alias.name for alias in node.names):
                whole = f"{node.module}.{name}"
                is_old_path = current_path(node.module) != node.module or current_path(whole) != whole
                if is_old_path or (node.module, name) in old_names:
                    found.append(f"{path.relative_to(ROOT)}: {whole}")
    assert found == []
