"""The features of a GeoJSON file: lines, and sites, which are points or areas that may describe nodes."""

import itertools
import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from statistics import fmean
from typing import Any, NamedTuple

from bddrel.core.text import counted, shown
from bddrel.formats.number_patterns import looks_like_probability, may_be_probability
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.column_choice import is_red_or_resistance
from bddrel.formats.tables.columns import LAW_COLUMN_KEYS, column_of
from bddrel.formats.tables.unused_columns import may_affect_node, resembles_law
from bddrel.model import values
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.laws import LAW_KEYS
from bddrel.model.values import BadValueError

Position = tuple[float, float]

_LINES = ("LineString", "MultiLineString")
_POLYGONS = ("Polygon", "MultiPolygon")
_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
_STANDARD_KEYS = {"type", "id", "properties", "geometry", "bbox"}
# This differs from `starts_with_number`. An area with `mttf: ">1000"` must count as a site, or its law would be lost
# without an error. One with a negative value must not, since a GIS writes -1 or -9999 where it has no data.
_AMOUNT_START = re.compile(r"\s*[<>~≈]?\s*[.,]?\d")


class MapFeature(NamedTuple):
    """A line, a point or an area of a map, with its properties."""

    path: KeyPath
    kind: str  # of its geometry
    properties: dict[str, Any]
    parts: list[list[Position]]  # its lines, rings or points; none, if it has no geometry
    law_header: str = ""  # of a site: the first property that gives a law, or looks like one
    has_outer_id: bool = False  # its `id` stood outside its properties, where a GIS puts the row's number

    @property
    def has_law(self) -> bool:
        return bool(self.law_header)

    @property
    def centre(self) -> Position:
        """The mean of the feature's positions. It must have at least one."""
        x, y = map(fmean, zip(*itertools.chain(*self.parts), strict=True))
        return x, y

    @property
    def point(self) -> Position | None:
        """The feature's position if it has exactly one, or else None."""
        return self.parts[0][0] if len(self.parts) == 1 == len(self.parts[0]) else None

    def covers(self, at: Position) -> bool:
        """Whether the position is one of a site's own, or lies in its polygons or on their border."""
        if self.kind not in _POLYGONS:
            return any(at in part for part in self.parts)
        (x, y), is_inside = at, False
        for ring in self.parts:
            for (x1, y1), (x2, y2) in itertools.pairwise([*ring, *ring[:1]]):
                side = (x2 - x1) * (y - y1) - (y2 - y1) * (x - x1)
                if not side and min(x1, x2) <= x <= max(x1, x2) and min(y1, y2) <= y <= max(y1, y2):
                    return True
                is_inside ^= (y1 > y) != (y2 > y) and (side > 0) == (y2 > y1)
        return is_inside


class MapFeatures(NamedTuple):
    """A map's lines and sites."""

    lines: list[MapFeature]
    sites: list[MapFeature]
    other_headers: list[str]  # the names of the properties of all features that are not lines


def read_features(document: Any, options: ReadOptions, findings: Findings) -> MapFeatures:
    """Sort a FeatureCollection into lines and sites.

    Every Point is a site, and so is any polygon or MultiPoint that has a law. A GIS saves a whole layer of points as
    MultiPoints, so if one MultiPoint has a law, every MultiPoint of a single position is a site too.
    """
    if not isinstance(document, dict) or document.get("type") != "FeatureCollection":
        raise findings.error("a network in GeoJSON must be a FeatureCollection of lines")
    law_header = _law_finder(options)
    found = []
    for path, given in findings.entries(document.get("features"), ("features",)):
        try:
            found.append(_feature(given, path, law_header))
        except BadValueError as error:
            findings.reject(path, error)
    has_multipoint_sites = any(feature.kind == "MultiPoint" and feature.has_law for feature, _ in found)
    lines, sites, others = list[MapFeature](), list[MapFeature](), list[MapFeature]()
    for feature, coordinates in found:
        is_point = feature.kind == "Point" or (
            feature.kind == "MultiPoint" and has_multipoint_sites and _is_single(coordinates)
        )
        if feature.kind in _LINES or is_point or feature.has_law:
            try:
                feature.parts.extend(_parts(feature.kind, coordinates))
                (lines if feature.kind in _LINES else sites).append(feature)
            except BadValueError as error:
                findings.reject(feature.path, error)
        else:
            others.append(feature)
    findings.raise_errors()
    if not lines:
        raise findings.error("the GeoJSON file has no LineString, so it has no links")
    if others:
        fact = counted(len(others), "polygon or MultiPoint has", "polygons or MultiPoints have")
        findings.note(f"{fact} no failure model, and no part in the network.")
        _warn_of_unread(others, options, findings)
    return MapFeatures(lines, sites, list(dict.fromkeys(key for each in (*sites, *others) for key in each.properties)))


def _feature(
    given: Mapping[str, Any], path: KeyPath, law_header: Callable[[Mapping[str, Any]], str]
) -> tuple[MapFeature, Any]:
    """The feature without its parts, and its coordinates as they stand."""
    properties, geometry = (values.mapping(given.get(key) or {}) for key in ("properties", "geometry"))
    kind = geometry.get("type", "LineString")
    if not isinstance(kind, str) or kind not in _DEPTHS:
        raise BadValueError(f"expected a line or a point, not {shown(kind)}; make each part a feature of its own")
    if not given.keys() <= _STANDARD_KEYS:  # a law may stand beside the properties
        outside = {key: value for key, value in given.items() if key not in _STANDARD_KEYS and law_header({key: value})}
        properties = {**outside, **properties}
    has_id = given.get("id") is not None and "id" not in map(str.lower, properties)
    properties = {"id": given["id"], **properties} if has_id else dict(properties)
    feature = MapFeature(path, kind, properties, [], "" if kind in _LINES else law_header(properties), has_id)
    return feature, geometry.get("coordinates") or []


def _law_finder(options: ReadOptions) -> Callable[[Mapping[str, Any]], str]:
    """A function that returns the name of a feature's first property that gives a law, or "" if there is none.

    A type, a risk or a capacity counts if this run uses it, and so does a property that only looks like a law.
    """

    @cache
    def meaning(header: str) -> str:
        if column := column_of(header, options, of_nodes=True):
            return column.key
        return "reliability" if header in LAW_KEYS or resembles_law(header) else ""

    def is_law(key: str, value: Any, properties: Mapping[str, Any]) -> bool:
        if value in (None, "", [], {}) or key == "ignore":
            return False
        if key in ("type", "risks"):
            return key == "risks" or str(value).strip() in options.context.types
        if key in ("probability", "state"):
            return may_be_probability(str(value).strip())
        if key == "scale" and "shape" not in map(meaning, properties):  # a map's own scale
            return False
        if key in (*LAW_COLUMN_KEYS, "mttr", "repair_rate") or (key == "capacity" and options.context.asks_flow):
            return isinstance(value, dict | list) or bool(_AMOUNT_START.match(str(value)))
        return isinstance(value, dict) and bool(law_header(value))

    def law_header(properties: Mapping[str, Any]) -> str:
        for header, value in properties.items():
            is_colour = (key := meaning(header)) == "probability" and is_red_or_resistance(header, list(properties))
            if (key or type(value) is dict) and not is_colour and is_law(key, value, properties):
                return header
        return ""

    return law_header


def _warn_of_unread(others: list[MapFeature], options: ReadOptions, findings: Findings) -> None:
    """Warn of the first property that may be a law or a status, on a feature that is no part of the network."""
    for feature in others:
        for header, value in feature.properties.items():
            is_probability = (
                type(value) in (str, float) and looks_like_probability(value) and header not in ("r", "g", "b")
            )
            # A capacity that counts would have made it a site.
            if (is_probability or may_affect_node(header, [value])) and not column_of(header, options, of_nodes=True):
                fact = (
                    f"this {feature.kind} has no failure model that is understood, so it is left out with its "
                    f"{shown(header)}"
                )
                findings.warn(
                    feature.path,
                    f"{fact}; say what that property means with --column NAME=KEY, or give --column NAME=ignore",
                )
                return


def _is_single(coordinates: Any) -> bool:
    return isinstance(coordinates, list) and len(coordinates) == 1


def _parts(kind: str, coordinates: Any) -> list[list[Position]]:
    parts = _position_lists(coordinates, _DEPTHS[kind]) if coordinates else []
    if kind in _LINES and any(len(part) < 2 for part in parts):
        raise BadValueError("a line needs at least two positions")
    return parts


def _position_lists(coordinates: Any, depth: int) -> list[list[Position]]:
    """The innermost lists of positions, which lie `depth` lists deep."""
    if depth > 1:
        return [part for inner in values.sequence(coordinates) for part in _position_lists(inner, depth - 1)]
    return [[*map(_position, values.sequence(coordinates))] if depth else [_position(coordinates)]]


def _position(value: Any) -> Position:
    try:
        x, y = map(float, (value if type(value) is list else values.sequence(value))[:2])
    except (TypeError, ValueError):
        x = y = math.nan
    if not abs(x) + abs(y) < 1e12:
        raise BadValueError("a position must be a list of two or three numbers")
    return x, y
