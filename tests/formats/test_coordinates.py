"""Coordinates are kept for drawings, and give lengths when asked."""

import math

import networkx as nx
import pytest
from reading import read
from test_exchange_formats import feature, geojson

import bddrel
from bddrel import ModelError
from bddrel.charts.layout import map_positions
from bddrel.formats.writing import json_text, yaml_text
from bddrel.model.document import sha256
from bddrel.systems import description_of

DEGREE = 6371.0088 * math.pi / 180  # km
PER_KM = {"failure_rate_per_length": "1/h/km", "mission_time": "1 h"}
GML = 'graph [ node [ id "a" {} ] node [ id "b" {} ] edge [ source "a" target "b" ] ]'
FILES = {
    "a.yaml": "links: [{from: a, to: b}]\nnodes:\n- {id: a, longitude: -3, latitude: 0}\n- {id: b, x: 1, y: 0}",
    "a.gml": GML.format("Longitude -3 Latitude 0", "lon 1 lat 0"),
    "b.gml": GML.format("graphics [ x -3 y 0 ]", "x 1 y 0"),
    "a.graphml": '<graphml><key id="x"/><key id="y" for="node"><default>0</default></key><graph>'
    '<node id="a"><data key="x">-3</data></node><node id="b"><data key="x">1</data></node>'
    '<edge source="a" target="b"/></graph></graphml>',
    "a.json": '{"nodes": [{"id": "a", "pos": [-3, 0]}, {"id": "b", "pos": [1, 0]}], '
    '"edges": [{"source": "a", "target": "b"}]}',
    "a.dot": 'graph { a [pos="-3,0!"] b [pos="1,0"] a -- b [pos="e,1,2 3,4"] }',
    "a.txt": "NODES (\na ( -3 0 )\nb ( 1 0 )\n)\nLINKS (\na-b ( a b ) 0 0 0 0 ( )\n)",
    "a.geojson": geojson(feature([[-3, 0], [1, 0]], source="a", target="b")),
}


@pytest.mark.parametrize("name", FILES)
def test_coordinates_are_kept_outside_the_hash_and_give_lengths(name):
    model = bddrel.with_overrides(read(name, FILES[name], reliability=0.9), reliability=0.5)
    assert {node: place[:2] for node, place in model.coordinates.items()} == {"a": (-3, 0), "b": (1, 0)}
    assert sha256(model) == sha256(read("a.csv", "from,to\na,b", reliability=0.5))
    assert read("a.yaml", yaml_text(model)).coordinates == read("a", json_text(model)).coordinates == model.coordinates
    [link] = read(name, FILES[name], lengths="coordinates", **PER_KM).links
    assert float(link.law["failure_rate"]) == pytest.approx(4 * DEGREE)


def test_a_stated_length_stands_and_a_line_is_measured_along_its_course():
    lines = (
        feature([[0, 0], [0, 2], [0, 1]], source="a", target="b"),
        feature([], source="b", target="c", length="7 km"),
    )
    model = read("a.geojson", geojson(*lines), lengths="coordinates", **PER_KM)
    assert [float(link.law["failure_rate"]) for link in model.links] == pytest.approx([3 * DEGREE, 7])


@pytest.mark.parametrize(
    ("node", "options", "message"),
    [
        ("x: 1", {}, "`y` is missing"),
        ("x: east, y: 1", {}, "decimal number"),
        ("longitude: 1, latitude: 91", {}, "±90"),
        ("x: 500, y: 1", {"lengths": "coordinates"}, "latitudes and longitudes"),
        ("x: 5, y: 1", {"lengths": "coordinates"}, "no coordinates get no length: 'b'"),
    ],
)
def test_bad_coordinates(node, options, message):
    with pytest.raises(ModelError, match=message):
        read(
            "a.yaml",
            f"links: [{{from: a, to: b, length: 1}}, {{from: a, to: b}}]\nnodes: [{{id: a, {node}}}]",
            **PER_KM,
            **options,
        )


def test_a_drawing_has_north_up_and_a_node_with_no_place_amid_its_neighbours(tmp_path):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (0, 0), 1: "unknown", 2: (4, 2)}, "pos")
    model = bddrel.from_networkx(graph, source=0, target=2, reliability=0.9)
    assert map_positions(description_of(model).outline([])).ravel() == pytest.approx([0, 0, 2, -1, 4, -2])
    bddrel.write_report(tmp_path / "a.html", model, bddrel.exact(model), time=0)
    assert "Nodes lie at their coordinates" in (tmp_path / "a.html").read_text()
