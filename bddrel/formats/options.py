"""What a user can tell the readers, where a file does not say it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from bddrel.errors import ModelError
from bddrel.text import shown

CHOICES = {
    "input_format": ("json", "yaml", "csv", "tsv", "edgelist", "xlsx", "graphml", "gml"),
    "probability_is": ("reliability", "unreliability", "failure-rate"),
    "decimal": ("point", "comma"),
    "node_names": ("label", "id"),
}


@dataclass(frozen=True)
class ReadOptions:
    input_format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    probability_is: str | None = None
    node_names: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # from a header to a model key, or to "ignore"


def split_options(given: Mapping[str, Any]) -> tuple[ReadOptions, dict[str, Any]]:
    """The readers' options, and the rest: the model's overrides."""
    overrides = {key: value for key, value in given.items() if value is not None}
    options = {option.name: overrides.pop(option.name) for option in fields(ReadOptions) if option.name in overrides}
    if not isinstance(options.get("columns", {}), Mapping):
        raise ModelError("columns", f"expected a map from headers to keys, not {shown(options['columns'])}")
    for key in options.keys() - {"columns"}:
        options[key] = str(options[key])
        if key in CHOICES:
            options[key] = options[key].lower().replace("_", "-")
            if options[key] not in CHOICES[key]:
                raise ModelError(key, f"{shown(given[key])} is not one of {', '.join(CHOICES[key])}")
    return ReadOptions(**options), overrides
