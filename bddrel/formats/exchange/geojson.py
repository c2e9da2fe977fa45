"""GeoJSON maps. Each line is a link. Lines are joined by their `from` and `to` properties, or where they end."""

import itertools
from collections.abc import Mapping
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.formats.exchange.geojson_features import MapFeature, read_features
from bddrel.formats.exchange.geojson_nodes import ends_by_name, ends_by_position
from bddrel.formats.graphs.node_names import LABELS, label_of
from bddrel.formats.graphs.raw_graph import RawEdge, RawGraph, RawNode
from bddrel.formats.node_coordinates import coordinate_keys, great_circle_km, length_text
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import column_of, is_user_mapped
from bddrel.model.findings import Findings

_ROW_NUMBERS = ("fid", "objectid", "ogc_fid")  # properties that a GIS adds


def read_geojson(document: Any, options: ReadOptions, findings: Findings) -> RawGraph:
    """The graph of a GeoJSON document, with the nodes' coordinates and, if asked for, the lines' lengths."""
    lines, sites, other_headers = read_features(document, options, findings)
    reference_system = str(document.get("crs") or "CRS84")  # before RFC 7946, a file could name another
    in_degrees = any(name in reference_system for name in ("CRS84", "4326", "4258", "4269")) and all(
        abs(x) <= 360 and abs(y) <= 90 for feature in (*lines, *sites) for part in feature.parts for x, y in part
    )
    headers = dict.fromkeys(key for line in lines for key in line.properties)
    keys = {header: column.key for header in headers if (column := column_of(header, options))}
    tail, head = (_end_header(end, keys, options, findings) for end in ("from", "to"))
    if tail and head:
        findings.note(f"The GeoJSON lines are links between the nodes that {shown(tail)} and {shown(head)} name.")
        if options.snap:
            findings.warn((), "`snap` changes nothing, because the lines' properties name their ends")
        names, nodes, id_header = ends_by_name(lines, sites, (tail, head), options, findings)
    else:
        findings.note("The GeoJSON lines are links. They are joined where their ends meet, and not where they cross.")
        names, nodes, id_header = ends_by_position(lines, sites, in_degrees, options, findings)
    end_headers = [header for header, key in keys.items() if key in ("from", "to")]
    titles = [label_of(line.properties) for line in lines]
    titles_are_ids = all(titles) and len(set(titles)) == len(titles) and "id" not in keys.values()
    edges = [
        RawEdge(
            ends[0], ends[1], _data_properties(line, options) | ({"id": title} if titles_are_ids else {}), line.path
        )
        for line, ends, title in zip(lines, names, titles, strict=True)
    ]
    lengths = {i: _length(line) for i, line in enumerate(lines) if options.lengths and in_degrees and line.parts}
    if lengths:
        findings.note("Links that give no length are measured along their lines.")
    raw_nodes = [
        RawNode(
            name,
            (_data_properties(site, options, id_header) if site else {})
            | (coordinate_keys(*at, in_degrees) if at else {}),
            site.path if site else "",
        )
        for name, (at, site) in nodes.items()
    ]
    attributes = {key: value for key, value in document.items() if key == "name" or key not in (*LABELS, "features")}
    return RawGraph(
        raw_nodes, edges, attributes=attributes, consumed=end_headers, other_headers=other_headers, lengths=lengths
    )


def _end_header(end: str, keys: Mapping[str, str], options: ReadOptions, findings: Findings) -> str | None:
    """The property that names the lines' `from` or `to` end, or None.

    A property that the user mapped comes first, and then one with exactly that name. On a map, `source` often tells
    where the data came from.
    """
    headers = [header for header, key in keys.items() if key == end]
    headers = [h for h in headers if is_user_mapped(h, options)] or [h for h in headers if h.lower() == end] or headers
    if headers[1:]:
        raise findings.error(
            f"the properties {some_of(headers)} could each be `{end}`; say which one is with --column NAME={end}"
        )
    return headers[0] if headers else None


def _length(line: MapFeature) -> str:
    return length_text(sum(great_circle_km(*step) for part in line.parts for step in itertools.pairwise(part)))


def _data_properties(feature: MapFeature, options: ReadOptions, id_header: str = "") -> dict[str, Any]:
    """The feature's properties, without those that only number or name it."""
    dropped = "" if id_header in LABELS else id_header
    return {
        key: value
        for key, value in feature.properties.items()
        if (key != dropped and key.lower() not in _ROW_NUMBERS) or key in options.columns
    }
