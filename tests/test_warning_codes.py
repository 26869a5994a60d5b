import ast
import re
from pathlib import Path

from app.kinds.registry import ALL_KINDS
from app.warning_codes import WarningCode, manual_page

ROOT = Path(__file__).parents[1]
SOURCES = {path: path.read_text() for path in (ROOT / "app").rglob("*.py")}


def test_every_code_is_named_after_its_value_and_has_a_meaning():
    assert [code for code in WarningCode if code.name != code.upper() or not code.meaning.endswith(".")] == []


def test_the_manual_lists_the_catalogue():
    assert (ROOT / "docs/warnings.md").read_text().strip() == manual_page()


def test_no_warning_is_made_from_a_loose_string():
    loose = [
        f"{path.relative_to(ROOT)}:{call.lineno}"
        for path, source in SOURCES.items()
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "Notice"
        for code in [*call.args[:1], *(keyword.value for keyword in call.keywords if keyword.arg == "code")]
        if isinstance(code, ast.Constant | ast.JoinedStr)
    ]
    assert loose == []


def test_the_catalogue_has_just_the_codes_in_use():
    named = {name.lower() for source in SOURCES.values() for name in re.findall(r"WarningCode\.([A-Z_]+)", source)}
    assumed = {f"{own.name}_assumed" for kind in ALL_KINDS.values() for own in kind.fields if own.assumed is not None}
    assert named | assumed == set(WarningCode)
