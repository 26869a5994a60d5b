import pkgutil
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
DEVELOPMENT = (ROOT / "docs/development.md").read_text(encoding="utf-8")


def test_every_function_in_the_index_of_formulas_exists():
    index = DEVELOPMENT.partition("| Formula or rule |")[2].partition("\n\n")[0]
    names = re.findall(r"`([\w.]+)`", index)
    assert len(names) > 50 and all(callable(pkgutil.resolve_name(f"app.stats.{name}")) for name in names)


def test_every_path_in_the_recipes_exists():
    paths = re.findall(r"`((?:app|tests)/[\w/.]*)`", DEVELOPMENT)
    assert len(paths) > 15 and [path for path in paths if not (ROOT / path).exists()] == []
