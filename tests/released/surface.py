"""Lists what programs can rely on: the library's names with their members and arguments, the flags, the JSON keys.

Run as a script with a release on the path, it prints that release's listing.
"""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path

from click.testing import CliRunner

import bddrel
from bddrel_cli.main import COMMANDS, main

HERE = Path(__file__).parent
RUNS = [
    "bound two-terminal --certificate {folder}/c.json",
    "bound two-terminal --max-unreliability 1e-30",
    "bound two-terminal --max-unreliability 0.9",
    "bound two-terminal --target nowhere",
    "exact range",
    "exact points",
    "exact project",
    "check k-terminal",
    "check flow",
    "check points",
    "check project",
    "convert k-terminal",
    "levels flow --utility log:1",
    "levels k-terminal",
    "compare flow range",
    "compare two-terminal project",
    "points two-terminal --lower",
    "points flow --upper",
    "importance two-terminal",
    "importance range",
    "importance project",
    "sweep flow --over demand=1,2",
    "sweep project --all-pairs",
    "mttf ageing",
    "mttf project",
    *(f"{command} {model}" for command in ("bound", "check") for model in ("tree", "blocks", "quorum", "mission")),
    "check supply",
    "importance negating-tree",
    "points tree --upper",
    "points mission --upper",
    "polynomial tree",
    "availability supply --certificate {folder}/c.json",
    "availability tested",
    "loads supply",
    "loads quorum",
    "least deadline project --reliability 0.5",
    "mttf tree --gap 0.1",
    "sweep tested --over mission-time=1,2",
    "verify flow.certificate flow",
    "verify flow.certificate range",
]


def arguments(function):
    """A positional argument's place counts; a keyword's does not. One that had no default may gain one."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "" if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD) else f" at {place}"
        default = parameter.default
        plain = isinstance(default, int | float | str | tuple | None)
        yield f"{parameter.name}{where}"
        yield from [f"{parameter.name}{where} = {default!r}"] * plain


def members(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    special = ("_repr_html_", "__getitem__", "__contains__", "__bool__", "__and__", "__add__", "__sub__", "__mul__")
    for member in {*dir(kind), *fields} - {*dir(Exception), *dir(tuple)} - {"_fields"}:
        if not member.startswith("_") or member in special:
            yield f"{name}.{member}"
            if inspect.isfunction(value := getattr(kind, member, None)) or inspect.ismethod(value):
                yield from (f"{name}.{member}({argument})" for argument in arguments(value))


def library():
    for name in bddrel.__all__:
        yield name
        public = getattr(bddrel, name)
        if inspect.isclass(public):
            yield from members(name, public)
        if inspect.isfunction(public) or "__init__" in vars(public):
            yield from (f"{name}({argument})" for argument in arguments(public) if not argument.startswith("_"))
    models = {name: bddrel.load(HERE / f"{name}.model.json") for name in ("flow", "points", "project")}
    flow = models["flow"]
    reached = models | {
        "link": flow.links[0],
        "component": models["points"].components[0],
        "activity": models["project"].activities[0],
        "level": bddrel.levels(flow).levels[0],
        "measure": bddrel.compare([flow, flow]).measures[0],
        "row": bddrel.sweep(flow, {"demand": [1]}).rows[0],
        "ranked": bddrel.importance(flow).components[0],
        "variable": bddrel.to_bdd(flow).variables[0],
    }
    for name, value in reached.items():
        yield from members(f"a {name}: {type(value).__name__}", type(value))


def keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}") if key != "work" else ()  # those depend on which engine was first


def commands():
    for name in COMMANDS:
        for parameter in main.get_command(None, name).params:
            yield from (f"bddrel {name} {flag}" for flag in parameter.opts if flag.startswith("-"))
    files = {path.name.removesuffix(".json").removesuffix(".model"): str(path) for path in HERE.glob("*.json")}
    for run in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            command, *words = run.split()
            words = [files.get(word, word.format(folder=folder)) for word in words]
            done = CliRunner().invoke(main, [command, *words, "--json"])
        yield f"bddrel {run}: exit {done.exit_code}"
        yield from (f"bddrel {run}: {key}" for key in keys(json.loads(done.stdout or "null")))


def listing():
    return {*library(), *commands()}


if __name__ == "__main__":
    print(*sorted(listing()), sep="\n")
