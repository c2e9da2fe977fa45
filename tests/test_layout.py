"""The package's shape: imports run one way, and all of it ships."""

import ast
import tomllib
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_imports_between_packages_run_one_way():
    uses = defaultdict(set)
    for path in (ROOT / "bddrel").rglob("*.py"):
        user = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bddrel"):
                assert not node.module.startswith("bddrel_cli"), path
                uses[user] |= set(node.module.split(".")[1:2]) - {user}
    order = list(TopologicalSorter(uses).static_order())  # raises at a cycle
    assert order.index("model") < order.index("engines") < order.index("scheduler") < order.index("solve")


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "bddrel").rglob("__init__.py")}
    assert found <= set(listed)
