"""The package's shape: imports run one way, and all of it ships."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import bddrel
from bddrel.analyses.base_result import AnalysisResult
from bddrel.model.base import KINDS

ROOT = Path(__file__).parent.parent


def test_imports_between_packages_run_one_way():
    """By the contracts in pyproject.toml."""
    command = [sys.executable, "-c", "from importlinter.cli import lint_imports; exit(lint_imports(no_cache=True))"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert not [path for path in (ROOT / "bddrel").rglob("*.py") if "bddrel_cli" in path.read_text("utf-8")]


def test_nothing_asks_which_kind_of_model_it_holds():
    kinds = "|".join(kind.__name__ for kind in KINDS.values())
    asking = re.compile(
        rf"(isinstance|issubclass)\([^,]*, [\w |(,]*\b({kinds})(System)?\b|case ({kinds})\(|(get|has)attr\(model\b"
    )
    for path in [*(ROOT / "bddrel").rglob("*.py"), *(ROOT / "cli").glob("*.py")]:
        assert not asking.search(ast.unparse(ast.parse(path.read_text("utf-8")))), path


def test_no_report_and_no_command_asks_which_class_of_result_it_holds():
    """A result says what it shows, so a new analysis needs no edit there."""
    public = (getattr(bddrel, name) for name in bddrel.__all__)
    classes = "|".join(each.__name__ for each in public if isinstance(each, type) and issubclass(each, AnalysisResult))
    asking = re.compile(
        rf"(isinstance|issubclass)\(.*\b({classes})\b|case .*\b({classes})\(|(\bis|\bis not|==|!=) ({classes})\b"
        rf"|[{{,] ?({classes}): |(get|has)attr\((result|content\.run),|\btype\(result\)(?!\.__name__)"
    )
    for path in [*(ROOT / "bddrel" / "evidence").rglob("*.py"), *(ROOT / "cli").glob("*.py")]:
        assert not asking.search(ast.unparse(ast.parse(path.read_text("utf-8")))), path


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "bddrel").rglob("__init__.py")}
    assert found <= set(listed)
