"""Finds the coordinates of nodes in other programs' files, and measures the lengths of links from them."""

import math
from collections.abc import Mapping
from typing import Any

from bddrel.core.text import counted, some_of
from bddrel.formats.names import comparable_name
from bddrel.formats.options import ReadOptions
from bddrel.model import values
from bddrel.model.findings import Findings
from bddrel.model.networks.coordinates import GLOBE_KEYS, PLANE_KEYS, NodePosition, coordinate, read_position
from bddrel.model.values import BadValueError

EARTH_RADIUS = 6371.0088  # km, the mean
_COORDINATE_PAIRS = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("x", "y"))
_COORDINATE_LISTS = ("pos", "position", "coordinates", "coords")


def coordinate_keys(x: Any, y: Any, in_degrees: bool) -> dict[str, float]:
    """The keys that give a node's entry these coordinates.

    The result is empty if they are not valid coordinates, since a bad drawing should not prevent an answer.
    """
    try:
        place = NodePosition(coordinate(x), coordinate(y))
    except BadValueError:
        return {}
    return dict(zip(GLOBE_KEYS if in_degrees and place.fits_globe else PLANE_KEYS, place, strict=False))


def is_coordinate_header(header: str) -> bool:
    return any(header.lower() in names for names in (*_COORDINATE_PAIRS, _COORDINATE_LISTS))


def coordinates_in(attributes: Mapping[Any, Any], *, y_is_down: bool = False) -> dict[str, float]:
    """The `coordinate_keys` of a node, from its attributes or from its row of a table."""
    by_lower_name = {key.lower(): value for key, value in attributes.items() if type(key) is str}
    if isinstance(by_lower_name.get("graphics"), dict):
        by_lower_name = by_lower_name["graphics"] | by_lower_name
    for x, y in _COORDINATE_PAIRS:
        if (
            x in by_lower_name
            and y in by_lower_name
            and (place := coordinate_keys(by_lower_name[x], by_lower_name[y], x != "x"))
        ):
            return place | {"y": -place["y"]} if y_is_down and "y" in place else place
    for value in (by_lower_name[key] for key in _COORDINATE_LISTS if key in by_lower_name):
        pair = value.strip("()[]! ").split(",") if isinstance(value, str) else value
        if values.is_sequence(pair) and len(pair) in (2, 3):
            return coordinate_keys(pair[0], pair[1], False)
    return {}


def great_circle_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    """The great-circle distance between two positions, each given as longitude and latitude."""
    x1, y1, x2, y2 = map(math.radians, (*one, *other))
    haversine = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(min(haversine, 1)))


def length_text(kilometres: float) -> str:
    """A length with its unit, to the centimetre, so that a model's hash does not depend on a sine's last digits."""
    return f"{kilometres:.5f} km"


def with_measured_lengths(document: Any, options: ReadOptions, findings: Findings) -> Any:
    """The document, with the distance between its ends as the length of each link that has none.

    Nothing changes unless the option `lengths` is given.
    """
    if not options.lengths:
        return document
    if not isinstance(document, Mapping) or "links" not in document:
        raise findings.error("the option `lengths` can be used only with a network, and this model has no links")
    links = [dict(entry) for _, entry in findings.entries(document["links"], ("links",))]
    nodes = findings.entries(document.get("nodes") or [], ("nodes",))
    places = {
        comparable_name(entry.get("id")): place
        for path, entry in nodes
        if (place := read_position(entry, path, findings))
    }
    findings.raise_errors()
    if not (without_length := [link for link in links if link.get("length") is None]):
        return document
    if not places or not all(place.fits_globe for place in places.values()):
        raise findings.error("--lengths coordinates needs the nodes' latitudes and longitudes, and the file gives none")
    if not all(place.in_degrees for place in places.values()):
        findings.warn(
            (), "the nodes' x and y were taken as longitude and latitude, although the file does not say that they are"
        )
    without_coordinates: dict[str, None] = {}
    count = 0
    for link in without_length:
        tail, head = ends = comparable_name(link.get("from")), comparable_name(link.get("to"))
        without_coordinates |= {end: None for end in ends if end not in places}
        if tail in places and head in places:
            link["length"] = length_text(great_circle_km(places[tail][:2], places[head][:2]))
            count += 1
    if without_coordinates:
        findings.warn(
            (),
            f"links at these nodes with no coordinates get no length: {some_of(list(without_coordinates))}",
            hint=True,
        )
    findings.note(f"Lengths are great-circle distances for {counted(count, 'link')}; real routes are longer.")
    return {**document, "links": links}
