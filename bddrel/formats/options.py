"""The options with which a user tells the readers what a file does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model import values
from bddrel.model.values import BadValueError

_EXCHANGE_FORMATS = ("matrix", "dot", "geojson", "epanet", "matpower", "sndlib", "tntp", "relnet")
CHOICES = {
    "input_format": (
        "json",
        "yaml",
        "csv",
        "tsv",
        "edgelist",
        "xlsx",
        "graphml",
        "gml",
        "open-psa",
        "galileo",
        "ftap",
        *_EXCHANGE_FORMATS,
    ),
    "probability_is": ("reliability", "unreliability", "failure-rate"),
    "decimal": ("point", "comma"),
    "node_names": ("label", "id"),
    "two_way": ("one", "arcs", "parallel"),
    "hidden_rows": ("use", "skip"),
    "first_line": ("counts", "link"),
    "histogram": ("standard", "scram"),
    "lengths": ("coordinates",),
}


@dataclass(frozen=True)
class ReadContext:
    """What the reader of the links must know about the question, and about the tables of nodes, risks and types."""

    types: Mapping[Any, Any] = field(default_factory=dict)
    has_risks: bool = False
    has_nodes: bool = False
    headers: tuple[str, ...] = ()  # of those tables, which `--column` may name too
    asks_flow: bool = False
    nodes_are_in_file: bool = False  # `nodes` names the links' own workbook


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `load` that are for the readers. Each is None or empty unless the user gave it."""

    input_format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    probability_is: str | None = None
    node_names: str | None = None
    two_way: str | None = None
    hidden_rows: str | None = None
    first_line: str | None = None
    histogram: str | None = None
    lengths: str | None = None
    snap: str | None = None
    directed: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # from a header to a model key, or to "ignore"
    context: ReadContext = field(default_factory=ReadContext)


OPTION_NAMES = tuple(option.name for option in fields(ReadOptions) if option.name != "context")
ENTRY_TABLES = ("nodes", "risks", "types")
SIDE_TABLES = (*ENTRY_TABLES, "demand_profile")  # these name files, so only the user may give them


def split_options(given: Mapping[str, Any]) -> tuple[ReadOptions, dict[str, Any]]:
    """Separate the readers' options from the model's overrides, and check the options' values."""
    overrides = {key: value for key, value in given.items() if value is not None}
    options = {name: overrides.pop(name) for name in OPTION_NAMES if name in overrides}
    if not isinstance(options.get("columns", {}), Mapping):
        raise ModelError("columns", f"expected a map from headers to keys, not {shown(options['columns'])}")
    if "directed" in options:
        try:
            options["directed"] = values.flag(options["directed"])
        except BadValueError as error:
            raise ModelError("directed", error.cause) from None
    for key in options.keys() - {"columns", "directed"}:
        options[key] = str(options[key])
        if key in CHOICES:
            options[key] = options[key].lower().replace("_", "-")
            if options[key] not in CHOICES[key]:
                raise ModelError(key, f"{shown(given[key])} is not one of {', '.join(CHOICES[key])}")
    return ReadOptions(**options), overrides
