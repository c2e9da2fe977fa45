"""What a file says beside its numbers: that they are of one instant, whose they are, or that a part is out of use."""

import json
from contextlib import nullcontext

import pytest
from reading import feature

import bddrel

ENDS = {"source": "1", "target": "2"}


def loaded(folder, name, text, node_table=None, **options):
    (folder / name).write_text(text)
    if node_table:
        (folder / "nodes.csv").write_text(node_table)
        options["nodes"] = folder / "nodes.csv"
    return bddrel.load(folder / name, **options)


def q(model):
    return pytest.approx(bddrel.exact(model).unreliability.upper, rel=1e-9, abs=0)


def built_in(tag, *arguments):
    return f"<{tag}>" + "".join(f'<float value="{each}"/>' for each in arguments) + f"</{tag}>"


LIFE = built_in("exponential", 0.01, 49)


@pytest.mark.parametrize(
    ("gate", "law", "is_instant"),
    [
        ("or", built_in("periodic-test", 0.01, 24, 24, 49), True),
        ("or", built_in("GLM", 0, 0.01, 1, 49), True),
        ("xor", LIFE, True),
        ("or", built_in("GLM", 0, 0.01, 0, 49), False),
        ("or", LIFE, False),
    ],
)
def test_an_open_psa_law_at_a_fixed_time_keeps_its_meaning(tmp_path, gate, law, is_instant):
    events = "".join(
        f'<define-basic-event name="{n}">{own}</define-basic-event>' for n, own in (("a", law), ("b", LIFE))
    )
    top = f'<define-gate name="top"><{gate}><basic-event name="a"/><basic-event name="b"/></{gate}></define-gate>'
    text = f'<opsa-mef><define-fault-tree name="t">{top}{events}</define-fault-tree></opsa-mef>'
    model = loaded(tmp_path, "tree.xml", text, max_unreliability=0.9)
    result = bddrel.bound(model)
    assert result.at_time == (49 if is_instant else None)
    for warnings in (result.warnings, bddrel.verify(bddrel.certify(model), model).warnings):
        assert sum("one instant" in warning for warning in warnings) == is_instant
    with pytest.warns(UserWarning, match="one instant only") if is_instant else nullcontext():
        model.save(tmp_path / "model.yaml")


@pytest.mark.parametrize(("header", "columns"), [("availability", {}), ("Up", {"Up": "availability"})])
def test_an_availability_column_beside_a_life_is_of_one_instant(tmp_path, header, columns):
    text = f"from,to,{header},failure_rate\n1,m,0.99,\nm,2,,0.001\n"
    model = loaded(tmp_path, "links.csv", text, **ENDS, mission_time=7, columns=columns)
    assert bddrel.bound(model, max_unreliability=0.5).at_time == 7
    with pytest.warns(UserWarning, match="are repaired"), pytest.warns(UserWarning, match="one instant only"):
        model.save(tmp_path / "model.yaml")


def test_a_table_of_availabilities_gives_an_unavailability(tmp_path):
    result = bddrel.exact(loaded(tmp_path, "links.csv", "from,to,availability\n1,2,0.99\n", **ENDS))
    assert (result.measure, result.at_time, result.warnings) == ("availability", None, ())


def test_saving_a_table_of_availabilities_warns_that_the_repair_is_lost(tmp_path):
    model = loaded(tmp_path, "links.csv", "from,to,availability\n1,2,0.99\n", **ENDS)
    with pytest.warns(UserWarning, match="no longer says that these components are repaired"):
        model.save(tmp_path / "model.yaml")


def square(x, radius, **properties):
    corners = [[x + dx * radius, dy * radius] for dx, dy in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
    return feature("Polygon", [corners], **properties)


def three_in_a_row(folder, *sites):
    lines = [feature("LineString", [[n, 0], [n + 1, 0]], **{"from": n, "to": n + 1}, reliability=1) for n in (1, 2)]
    return loaded(
        folder, "map.geojson", json.dumps({"type": "FeatureCollection", "features": [*lines, *sites]}), **ENDS
    )


def test_a_polygons_row_number_is_not_its_node(tmp_path):
    assert q(three_in_a_row(tmp_path, square(2, 0.1, FID=3, unreliability=0.3))) == 0.3


@pytest.mark.parametrize(
    ("site", "words"),
    [
        (feature("Point", [2.0001, 0], FID=3, unreliability=0.3), "has a failure model but is not a node"),
        (square(2, 0.1, name="2", p_out=0.3), "'p_out'"),
        (feature("MultiPoint", [[2, 0]], name="2", status="out of service"), "'status'"),
        (square(2, 5, name="2", unreliability=0.3), "covers several nodes"),
        (square(2, 5, name="county", outages_2020=9), "left out"),
    ],
)
def test_a_feature_that_is_not_used_in_full_is_named(tmp_path, site, words):
    assert any(words in warning for warning in three_in_a_row(tmp_path, site).warnings)


def test_a_polygons_colour_is_no_law(tmp_path):
    model = three_in_a_row(tmp_path, square(2, 5, name="county", r=0.5, g=0.5, b=0.5, area=12.5))
    assert not [warning for warning in model.warnings if "Polygon" in warning]


LINKS = "from,to,reliability\n1,0,1\n0,2,1\n"


def test_two_columns_of_numbers_that_could_each_name_the_nodes_are_refused(tmp_path):
    nodes = ",Nr,unreliability\n0,2,0\n1,0,0.3\n2,1,0\n"
    with pytest.raises(bddrel.ModelError, match="could each name the nodes"):
        loaded(tmp_path, "links.csv", LINKS, nodes, **ENDS)
    assert q(loaded(tmp_path, "links.csv", LINKS, nodes, **ENDS, columns={"Nr": "id"})) == 0.3


@pytest.mark.parametrize(
    ("header", "cell", "is_named"),
    [("online", "no", True), ("online", "yes", False), ("State", "Out of order", True), ("State", "Ohio", False)],
)
def test_a_node_that_is_out_of_use_is_named(tmp_path, header, cell, is_named):
    model = loaded(tmp_path, "links.csv", LINKS, f"id,reliability,{header}\n0,0.9,{cell}\n", **ENDS)
    assert any(header in warning for warning in model.warnings) == is_named


@pytest.mark.parametrize(("header", "km"), [("bursts_mi_yr", 1.609344), ("Trips/ckm/yr", 1), ("tripsperkm", 1)])
def test_more_spellings_of_a_rate_per_length(tmp_path, header, km):
    text = f"from,to,{header},Length (m)\n1,2,1e-12,3000\n"
    model = loaded(tmp_path, "a.csv", text, **ENDS, mission_time="1 year", columns={header: "failure_rate"})
    assert bddrel.exact(model).unreliability.upper / 3e-12 == pytest.approx(1 / km, rel=1e-9)


@pytest.mark.parametrize("title", ["Failure data (page 1/3)", "Failure probabilities at Old Mill"])
def test_an_ordinary_title_names_no_scale(tmp_path, title):
    assert not loaded(tmp_path, "links.csv", f"{title}\nfrom,to,reliability\n1,2,0.9\n", **ENDS).warnings


def test_tntp_columns_with_short_names(tmp_path):
    text = "<NUMBER OF LINKS> 1\n<END OF METADATA>\n~ from to dist cap status ;\n1 2 900 5 0 ;\n"
    model = loaded(tmp_path, "a_net.tntp", text, **ENDS, demand=6, unreliability=0)
    assert q(model) == 1
    assert any("'status'" in warning for warning in model.warnings)


@pytest.mark.parametrize(("label", "is_named"), [("q = 0.3", True), ("q = 0.01", False), ("0.4", False)])
def test_a_dot_label_that_differs_from_the_edges_law_is_named(tmp_path, label, is_named):
    model = loaded(tmp_path, "a.dot", f'graph {{ edge [unreliability=0.01]; 1 -- 2 [label="{label}"] }}', **ENDS)
    assert any("is not read as a failure model" in warning for warning in model.warnings) == is_named
