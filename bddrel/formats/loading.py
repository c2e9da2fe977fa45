"""Hands a file to the reader of its format. A reader is imported only when it is needed."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.text import printable
from bddrel.formats.capacities import ProfileDemand, asks_flow, in_one_capacity_unit
from bddrel.formats.detection import TABLE_FORMATS, format_by_name, is_geojson, is_node_link, is_workbook, text_format
from bddrel.formats.exchange import FIXED_FORMATS, read_fixed
from bddrel.formats.file_text import decode_text, read_bytes
from bddrel.formats.node_coordinates import with_measured_lengths
from bddrel.formats.options import ENTRY_TABLES, ReadContext, ReadOptions, split_options
from bddrel.formats.other_files import foreign_file
from bddrel.model.base import Model
from bddrel.model.build import build, collector_paused
from bddrel.model.findings import Findings
from bddrel.model.override_record import overrides_of
from bddrel.model.top_keys import Q_LIMITS

FilePath = str | os.PathLike[str]

# The options that each kind of file can use, beyond its format and encoding.
_LINK_OPTIONS = ("decimal", "probability_is", "columns", "two_way", "directed")
_TABLE_OPTIONS = (*_LINK_OPTIONS, "first_line")
_WORKBOOK_OPTIONS = (*_TABLE_OPTIONS, "sheet", "hidden_rows")
_GRAPH_OPTIONS = (*_LINK_OPTIONS, "node_names")
_MAP_OPTIONS = (*_GRAPH_OPTIONS, "snap")
_ONLY_FOR_LINKS = ("two_way", "directed", "first_line")
# The format and the encoding do not change a model's meaning, and each change under `set` gets a record of its own.
_NOT_RECORDED = ("input_format", "encoding", "set", *Q_LIMITS)


def load(path: FilePath | Sequence[FilePath], *, fallbacks: Mapping[str, Any] | None = None, **overrides: Any) -> Model:
    r"""Read a model file, a table of links or of gates, a graph file or another program's file.

    Args:
        path: The file, or `-` for standard input. An Open-PSA model may be a list of several files.
        fallbacks: Values to use where neither the overrides nor the file give one. The keys are the overrides' keys.
        **overrides: The overrides of `from_dict`, and the options that say what a file does not say itself:
            `input_format`, `encoding`, `sheet`, `decimal`, `probability_is`, `node_names`, `two_way`, `hidden_rows`,
            `first_line`, `histogram` and `columns` (a map from header to key). `lengths="coordinates"` measures the
            links that give no length. `snap` is the distance within which the ends of a map's lines are one node.
            `nodes`, `risks` and `types` each give a table of names with their failure models, as a file's path or as
            a list or map like that of a model file. `demand_profile` gives the demand in each of some equally long
            periods, as a table's path or as a list of numbers.

    Returns:
        A validated model. Its `notes` tell how the file was understood, and its `warnings` what may be a mistake.

    Raises:
        ModelError: If the file cannot be read. It lists each error that was found, and its place.

    Examples:
        >>> import bddrel, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "links.csv")
        ...     _ = path.write_text("from,to\ns,a\na,t")
        ...     bddrel.load(path, source="s", target="t", reliability=0.9)
        <Network: 3 nodes, 2 links, from 's' to 't'>
    """
    paths = [_checked_path(each) for each in (path if isinstance(path, list | tuple) and path else [path])]
    given = {key: value for key, value in overrides.items() if value is not None and key not in _NOT_RECORDED}
    options, overrides = split_options(overrides)
    findings = Findings(_origin(paths[0]) if len(paths) == 1 else "")
    with collector_paused():
        fallbacks = {key: value for key, value in (fallbacks or {}).items() if value is not None}
        if _is_same_file(paths[0], overrides.get("nodes")):
            options = replace(options, context=ReadContext(nodes_are_in_file=True))
        options, add_side_inputs = take_side_inputs(overrides, fallbacks, options, findings)
        document, usable_options = _read(paths, options, overrides, fallbacks, findings)
        document = add_side_inputs(document)
        for key in dict.fromkeys((*_WORKBOOK_OPTIONS, *_MAP_OPTIONS, "histogram")):
            if key == "directed" and key not in usable_options:
                overrides[key] = options.directed
            elif getattr(options, key) and key not in usable_options:
                findings.warn((), f"the option `{key}` changes nothing for this kind of file")
        model = build_model(document, options, overrides, fallbacks, findings)
    for_readers = {key: value for key, value in given.items() if key not in model.metadata.overrides}
    return replace(model, filing=replace(model.metadata, files=tuple(paths)).overridden(overrides_of(for_readers, {})))


def build_model(
    document: Any, options: ReadOptions, overrides: Mapping[str, Any], fallbacks: Mapping[str, Any], findings: Findings
) -> Model:
    """The model of a reader's document, with its lengths measured and its capacities in one unit."""
    measured = with_measured_lengths(document, options, findings)
    document, converted, flow_unit = in_one_capacity_unit(measured, overrides, fallbacks, findings)
    profile = demand if isinstance(demand := overrides.get("demand"), ProfileDemand) else None
    year = {"hours_per_year": profile.hours_per_year} if profile else {}
    model = build(document, converted, {**year, **fallbacks}, findings)
    if flow_unit:
        model = replace(model, filing=replace(model.metadata, flow_unit=flow_unit))
    if profile:  # the record names the profile instead
        record = {key: own for key, own in model.metadata.overrides.items() if key != "demand"}
        model = replace(model, filing=replace(model.metadata, overrides=record))
    as_given = {
        key: value
        for key, value in overrides.items()
        if key in model.metadata.overrides and value is not converted[key]
    }
    return replace(model, filing=model.metadata.overridden(overrides_of(as_given, {}))) if as_given else model


def take_side_inputs(
    overrides: dict[str, Any], fallbacks: Mapping[str, Any], options: ReadOptions, findings: Findings
) -> tuple[ReadOptions, Callable[[Any], Any]]:
    """Remove `nodes`, `risks` and `types` from the overrides, and open them. A `demand_profile` becomes a `demand`.

    Returns the options with which to read the links, and a function that adds the side inputs to the links' document.
    """
    if "demand_profile" in overrides:
        from bddrel.formats.demand_profile import profile_demand

        if "demand" in overrides:
            raise ModelError("demand_profile", "a profile takes the place of `demand`; give only one of the two")
        overrides["demand"] = profile_demand(overrides.pop("demand_profile"), options, findings)
    options = replace(options, context=replace(options.context, asks_flow=asks_flow({**fallbacks, **overrides})))
    if overrides.keys().isdisjoint(ENTRY_TABLES):
        return options, lambda document: document
    from bddrel.formats.side_inputs import SideInputs

    side_inputs = SideInputs(overrides, options, findings)
    return side_inputs.options, side_inputs.added_to


def _checked_path(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise ModelError("path", f"expected a file's path, not {printable(repr(path)[:60])}")
    return os.fspath(path)


def _is_same_file(path: str, other: object) -> bool:
    try:
        return isinstance(other, str | os.PathLike) and Path(path).samefile(other)
    except (OSError, ValueError):  # reading the file reports this
        return False


def _origin(path: str) -> str:
    """The file's name as messages give it."""
    return "standard input" if path == "-" else printable(path)


def _open_psa_texts(paths: Sequence[str], options: ReadOptions, findings: Findings) -> Iterator[tuple[str, Findings]]:
    """The text of each file of a model in several files, with the `Findings` for that file."""
    for index, path in enumerate(paths):
        file = Findings(_origin(path), warnings=findings.warnings)
        if path in paths[:index]:
            raise file.error("this file is named twice; give it once")
        data = read_bytes(path, file)
        text = "" if is_workbook(data, file) else decode_text(data, options.encoding, file)
        if (options.input_format or text_format(text, format_by_name(path), file)) != "open-psa":
            raise file.error(
                "this file is not Open-PSA XML, and only an Open-PSA model can be in several files; give one model"
            )
        yield text, file


def _read(
    paths: Sequence[str],
    options: ReadOptions,
    overrides: dict[str, Any],
    fallbacks: dict[str, Any],
    findings: Findings,
) -> tuple[Any, tuple[str, ...]]:
    """The model document of the files, and the names of the options that their reader can use."""

    if len(paths) > 1:
        return _read_open_psa(_open_psa_texts(paths, options, findings), options, overrides, fallbacks, findings)
    [path] = paths
    data = read_bytes(path, findings)
    try:
        document, usable_options = _read_file(path, data, options, overrides, fallbacks, findings)
    except ModelError:
        if not options.input_format and (cause := foreign_file(path, data)):
            raise Findings(findings.origin).error(cause) from None
        raise
    is_tree = isinstance(document, dict) and "gates" in document
    return document, tuple(key for key in usable_options if not (is_tree and key in _ONLY_FOR_LINKS))


def _read_open_psa(
    files: Iterable[tuple[str, Findings]],
    options: ReadOptions,
    overrides: dict[str, Any],
    fallbacks: dict[str, Any],
    findings: Findings,
) -> tuple[Any, tuple[str, ...]]:
    from bddrel.formats.open_psa.reading import read_open_psa

    return read_open_psa(files, overrides, fallbacks, options.histogram, findings), ("histogram",)


def _read_file(
    path: str,
    data: bytes,
    options: ReadOptions,
    overrides: dict[str, Any],
    fallbacks: dict[str, Any],
    findings: Findings,
) -> tuple[Any, tuple[str, ...]]:
    if is_workbook(data, findings) or options.input_format == "xlsx":
        from bddrel.formats.tables.workbook import read_workbook

        return read_workbook(data, options, overrides, findings), _WORKBOOK_OPTIONS
    text = decode_text(data, options.encoding, findings)
    by_name = format_by_name(path)
    format_name = options.input_format or text_format(text, by_name, findings)
    if format_name == "open-psa":
        return _read_open_psa([(text, findings)], options, overrides, fallbacks, findings)
    if format_name == "galileo":
        from bddrel.formats.trees.galileo import read_galileo

        return read_galileo(text, findings), ()
    if format_name == "ftap":
        from bddrel.formats.trees.ftap import read_ftap

        return read_ftap(text, overrides, findings), ()
    if format_name in TABLE_FORMATS:
        from bddrel.formats.tables.delimited import read_delimited

        return read_delimited(text, options, overrides, findings), _TABLE_OPTIONS
    if format_name in FIXED_FORMATS:
        return read_fixed(format_name, text, options, overrides, fallbacks, findings), FIXED_FORMATS[format_name]
    content = _parsed(
        text, format_name, not {"json", "geojson"}.isdisjoint((options.input_format, by_name)), options, findings
    )
    usable_options: tuple[str, ...] = _GRAPH_OPTIONS
    if format_name == "geojson" or is_geojson(content):
        from bddrel.formats.exchange.geojson import read_geojson

        content, usable_options = read_geojson(content, options, findings), _MAP_OPTIONS
    elif is_node_link(content):
        from bddrel.formats.graphs.node_link import read_node_link

        content = read_node_link(content, options, findings)
    elif format_name in ("json", "yaml"):
        return content, ()
    from bddrel.formats.graphs.raw_graph import graph_document

    return graph_document(content, options, overrides, findings), usable_options


def _parsed(text: str, format_name: str, surely_json: bool, options: ReadOptions, findings: Findings) -> Any:
    """The `RawGraph` of a graph file, or the lists and maps of a JSON or YAML file."""
    if format_name == "dot":
        from bddrel.formats.exchange.dot import read_dot

        return read_dot(text, options, findings)
    if format_name == "graphml":
        from bddrel.formats.graphs.graphml import read_graphml

        return read_graphml(text, findings)
    if format_name == "gml":
        from bddrel.formats.graphs.gml import read_gml

        return read_gml(text, findings)
    # YAML can begin with a brace too, but then its first key has no double quotes.
    if format_name in ("json", "geojson") and (surely_json or not re.match(r"\s*\{\s*[^\s\"}]", text)):
        from bddrel.formats.json_text import read_json

        return read_json(text, findings)
    from bddrel.formats.yaml_text import read_yaml

    return read_yaml(text, findings)
