"""Finds nodes' coordinates in other programs' files, and links' lengths from them."""

import math
from collections.abc import Mapping
from typing import Any

from bddrel.core.text import counted, some_of
from bddrel.formats.names import comparable_name
from bddrel.formats.options import ReadOptions
from bddrel.model import values
from bddrel.model.faults import Findings
from bddrel.model.networks.coordinates import GLOBE_KEYS, PLANE_KEYS, Place, coordinate, read_place
from bddrel.model.values import BadValueError

EARTH_RADIUS = 6371.0088  # km, the mean
_PAIRS = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"), ("x", "y"))
_LISTS = ("pos", "position", "coordinates", "coords")


def coordinate_keys(x: Any, y: Any, in_degrees: bool) -> dict[str, float]:
    """For a node's entry. Empty if they are no coordinates, since a bad drawing should not stop an answer."""
    try:
        place = Place(coordinate(x), coordinate(y))
    except BadValueError:
        return {}
    return dict(zip(GLOBE_KEYS if in_degrees and place.fits_globe else PLANE_KEYS, place, strict=False))


def is_coordinate_header(header: str) -> bool:
    return any(header.lower() in names for names in (*_PAIRS, _LISTS))


def coordinates_in(attributes: Mapping[Any, Any], *, y_is_down: bool = False) -> dict[str, float]:
    """`coordinate_keys` from the attributes of a graph's node."""
    by_lower_name = {key.lower(): value for key, value in attributes.items() if type(key) is str}
    if isinstance(by_lower_name.get("graphics"), dict):
        by_lower_name = by_lower_name["graphics"] | by_lower_name
    for x, y in _PAIRS:
        if (
            x in by_lower_name
            and y in by_lower_name
            and (place := coordinate_keys(by_lower_name[x], by_lower_name[y], x != "x"))
        ):
            return place | {"y": -place["y"]} if y_is_down and "y" in place else place
    for value in (by_lower_name[key] for key in _LISTS if key in by_lower_name):
        pair = value.strip("()[]! ").split(",") if isinstance(value, str) else value
        if values.is_sequence(pair) and len(pair) in (2, 3):
            return coordinate_keys(pair[0], pair[1], False)
    return {}


def great_circle_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    """In km, between two positions given as longitude and latitude."""
    x1, y1, x2, y2 = map(math.radians, (*one, *other))
    haversine = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(min(haversine, 1)))


def length_text(kilometres: float) -> str:
    """To the centimetre, so that a model's hash does not depend on the last digits of a sine."""
    return f"{kilometres:.5f} km"


def with_lengths(document: Any, options: ReadOptions, findings: Findings) -> Any:
    """The document, in which each link that gives no length has the distance between its ends, if that is asked."""
    if not options.lengths:
        return document
    if not isinstance(document, Mapping) or "links" not in document:
        raise findings.error("`lengths` has a meaning only for a network")
    links = [dict(entry) for _, entry in findings.entries(document["links"], ("links",))]
    nodes = findings.entries(document.get("nodes") or [], ("nodes",))
    places = {
        comparable_name(entry.get("id")): place for path, entry in nodes if (place := read_place(entry, path, findings))
    }
    findings.raise_faults()
    if not (lacking := [link for link in links if link.get("length") is None]):
        return document
    if not places or not all(place.fits_globe for place in places.values()):
        raise findings.error("--lengths coordinates needs the nodes' latitudes and longitudes, and the file gives none")
    if not all(place.in_degrees for place in places.values()):
        findings.warn(
            (), "the nodes' x and y were taken as longitude and latitude; the file does not say that they are"
        )
    unplaced: dict[str, None] = {}
    count = 0
    for link in lacking:
        tail, head = ends = comparable_name(link.get("from")), comparable_name(link.get("to"))
        unplaced |= {end: None for end in ends if end not in places}
        if tail in places and head in places:
            link["length"] = length_text(great_circle_km(places[tail][:2], places[head][:2]))
            count += 1
    if unplaced:
        findings.warn((), f"links at nodes with no coordinates get no length: {some_of(list(unplaced))}", hint=True)
    findings.note(f"Lengths are great-circle distances for {counted(count, 'link')}; real routes are longer.")
    return {**document, "links": links}
