"""The features of a map that give nodes their laws."""

import json

import pytest
from reading import feature, node_failure_probabilities, read

from bddrel import ModelError

SPOTS = {"1": [5, 40], "2": [6, 40], "3": [7, 41]}


def square(x, y, half=0.1):
    return [
        [x - half, y - half],
        [x + half, y - half],
        [x + half, y + half],
        [x - half, y + half],
        [x - half, y - half],
    ]


def loaded(*sites, named=True, drawn=True, members=None, **options):
    lines = [
        feature("LineString", [SPOTS[b], SPOTS[a]] * drawn, pf=0, **({"from": a, "to": b} if named else {}))
        for a, b in ("12", "23")
    ]
    text = json.dumps({"type": "FeatureCollection", "features": [*lines, *sites], **(members or {})})
    return read("a.geojson", text, **options)


GEOMETRIES = [
    ("MultiPoint", [[6, 40]]),
    ("MultiPoint", [[6, 40], [6.01, 40]]),
    ("Polygon", [square(6, 40)]),
    ("MultiPolygon", [[square(0, 0)], [square(6, 40)]]),
]


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(("kind", "coordinates"), GEOMETRIES)
def test_any_geometry_gives_a_node_its_law(kind, coordinates, named):
    assert node_failure_probabilities(loaded(feature(kind, coordinates, id=2, unreliability=0.25), named=named)) == {
        "2": 0.25
    }


@pytest.mark.parametrize(("kind", "coordinates"), [("Point", [6, 40]), *GEOMETRIES])
def test_a_site_that_names_no_node_goes_by_its_position(kind, coordinates):
    model = loaded(feature(kind, coordinates, name="Yard", unreliability=0.25))
    assert node_failure_probabilities(model) == {"2": 0.25}
    assert "by its position" in model.warnings[0]


@pytest.mark.parametrize("named", [True, False])
def test_a_law_for_several_nodes_is_refused_and_one_for_none_gets_a_warning(named):
    zone = feature("Polygon", [square(5.5, 40, 0.5)], name="Flood", unreliability=0.25)
    with pytest.raises(ModelError, match=r"features\[2\]: this Polygon has a failure model and covers several nodes"):
        loaded(zone, named=named)
    ring = feature("Polygon", [square(6, 40), square(6, 40, 0.05)], name="Moat", data={"mtbf": 5})
    assert "the Polygon 'Moat' has a failure model" in loaded(ring, named=named).warnings[0]


def test_polygons_with_no_law_are_passed_over_in_silence():
    county = {"name": "County", "scale": 25000, "2020": 4100, "capacity": 9, "states": "two", "type": "area"}
    assert not loaded(feature("Polygon", [square(6, 40, 5)], **county), feature("MultiPoint", 7)).warnings
    assert not loaded(feature("Polygon", [square(6, 40, 5)], uptime=3), columns={"uptime": "ignore"}).warnings


def test_a_layer_of_multipoints_names_the_nodes():
    sites = [feature("MultiPoint", [at], name=f"N{n}", pf=0.25 if n == "2" else None) for n, at in SPOTS.items()]
    model = loaded(*sites, named=False)
    assert (sorted(model.node_ids), node_failure_probabilities(model)) == (["N1", "N2", "N3"], {"N2": 0.25})


def numbered(numbers, names="node_id"):
    rows = enumerate((("3", 0.5), ("1", 0.25), ("2", 0.125)), 1)
    return [
        feature("Point", SPOTS[node], {"id": n}, pf=down, **{key: v for key, v in ((numbers, n), (names, node)) if key})
        for n, (node, down) in rows
    ]


@pytest.mark.parametrize("names", ["node_id", "Ort", ""])
@pytest.mark.parametrize("numbers", ["OBJECTID", "FID", "gid", ""])
def test_row_numbers_give_way_to_the_coordinates(numbers, names):
    assert node_failure_probabilities(loaded(*numbered(numbers, names))) == {"3": 0.5, "1": 0.25, "2": 0.125}


@pytest.mark.parametrize("layout", [{"drawn": False}, {"named": False}])
def test_with_no_coordinates_to_compare_two_ids_are_refused(layout):
    with pytest.raises(ModelError, match="--column 'node_id=id'"):
        loaded(*numbered("OBJECTID"), **layout)
    model = loaded(*numbered("OBJECTID"), columns={"node_id": "id"}, **layout)
    assert (node_failure_probabilities(model), model.warnings) == ({"3": 0.5, "1": 0.25, "2": 0.125}, ())


def test_a_name_that_contradicts_its_position_is_refused():
    with pytest.raises(ModelError, match="is the node '1', but it lies at the node '2'"):
        loaded(feature("Point", [6, 40], name="1", pf=0.25))


def test_what_stands_outside_the_properties():
    assert node_failure_probabilities(loaded(feature("Point", [6, 40], {"id": 2, "unreliability": 0.25}))) == {
        "2": 0.25
    }
    assert "'shared_risks'" in loaded(members={"shared_risks": [{"id": "storm"}]}).warnings[0]
