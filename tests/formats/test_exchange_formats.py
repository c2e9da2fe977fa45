"""TNTP, SNDlib, RelNet, DOT, GeoJSON and square matrices."""

import itertools
import json
import random

import pytest
from reading import failure_probabilities, read, shape, workbook

import bddrel
from bddrel import ModelError
from bddrel.formats.writing import yaml_text


def tntp(arcs, first_through=1):
    rows = "".join(f"\t{a}\t{b}\t{a + b}\t1\t1\t;\n" for a, b in arcs)
    return f"<NUMBER OF LINKS> {len(arcs)}\n<FIRST THRU NODE> {first_through}\n<END OF METADATA>\n~ a road\n{rows}"


def sndlib(links, capacity=0):
    nodes = "".join(f" {node} ( 1 {node} )\n" for node in sorted({*itertools.chain(*links)}))
    rows = "".join(f" L{i} ( {a} {b} ) {capacity} 0 0 0 ( 40 9 )\n" for i, (a, b) in enumerate(links))
    return f"?SNDlib native format\nNODES (\n{nodes})\nLINKS (\n{rows})\nADMISSIBLE_PATHS (\n D (\n P ( L0 )\n )\n)\n"


def sndlib_xml(links, capacity=0):
    nodes = "".join(f'<node id="{node}"/>' for node in sorted({*itertools.chain(*links)}))
    module = f"<preInstalledModule><capacity>{capacity}</capacity></preInstalledModule>"
    rows = "".join(
        f'<link id="L{i}"><source>{a}</source><target>{b}</target>{module}</link>' for i, (a, b) in enumerate(links)
    )
    return f"<network><networkStructure><nodes>{nodes}</nodes><links>{rows}</links></networkStructure></network>"


def feature(coordinates, kind="LineString", **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def matrix(links):
    nodes = sorted({*itertools.chain(*links)})
    rows = [[a, *(int((a, b) in links or (b, a) in links) for b in nodes)] for a in nodes]
    return "\n".join(";".join(map(str, row)) for row in [["", *nodes], *rows])


def lines_and_points(links):
    spots = {node: [node, node**2] for node in itertools.chain(*links)}
    points = [feature(at, "Point", name=node) for node, at in spots.items()]
    return geojson(*points, *(feature([spots[a], spots[b]]) for a, b in links))


WRITERS = {
    "tntp": lambda links: tntp([*links, *(link[::-1] for link in links)]),
    "sndlib": sndlib,
    "sndlib-xml": sndlib_xml,
    "relnet": lambda links: "p g\n" + "".join(f"e {a} {b} 0.9\n" for a, b in links),
    "dot": lambda links: "graph {" + " ".join(f"{a} -- {b}" for a, b in links) + "}",
    "geojson-named": lambda links: geojson(*(feature([], source=a, target=b) for a, b in links)),
    "geojson-drawn": lines_and_points,
    "matrix": matrix,
    "epanet": lambda links: (
        "[TANKS]\n"
        + "".join(f"{node} 0\n" for node in {*itertools.chain(*links)})
        + "[PIPES]\n"
        + "".join(f"P{i} {a} {b} 1 1 1\n" for i, (a, b) in enumerate(links))
    ),
    "matpower": lambda links: (
        f"mpc.bus = [{';'.join(f'{node} 1 0' for node in {*itertools.chain(*links)})}]; mpc.gen = [];\n"
        f"mpc.branch = [{';'.join(f'{a} {b} 0 0 0 0 0 0 0 0 1' for a, b in links)}]"
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_any_network_is_read_back_from_a_file_with_no_telling_name(name):
    rng = random.Random(name)
    for _ in range(10):
        links = rng.sample([*itertools.combinations(range(1, 8), 2)], rng.randint(1, 12))
        model = read("a", WRITERS[name](links), reliability=0.9, terminals="all", two_way="one")
        assert sorted((int(k.tail), int(k.head), k.directed) for k in model.links) == sorted((*k, False) for k in links)
        assert model.notes


def reaches(arcs, source, zones):
    reached = [source]
    for node in reached:
        if node == source or node not in zones:
            reached += {b for a, b in arcs if a == node} - {*reached}
    return {*reached}


@pytest.mark.as_shipped
@pytest.mark.parametrize("seed", range(12))
def test_no_route_passes_through_a_zone_whatever_is_asked_later(seed):
    rng = random.Random(seed)
    roads = [*itertools.pairwise(rng.sample(range(1, 7), 6))]
    roads += rng.sample(
        [pair for pair in itertools.combinations(range(1, 7), 2) if {pair, pair[::-1]}.isdisjoint(roads)], 3
    )
    ways = [[road, road[::-1]][: rng.choice([1, 2, 2])] for road in roads]
    model = read("a.tntp", tntp([*itertools.chain(*ways)], 4), reliability=0.5, two_way="one", source=1, target=2)
    for count, is_saved in itertools.product((1, 2), (False, True)):
        sources, targets = rng.sample(range(1, 7), count), rng.sample(range(1, 7), rng.randint(1, 3))
        model = read("a.yaml", yaml_text(model)) if is_saved else model
        model = bddrel.with_overrides(model, sources=sources, targets=targets)
        works = 0
        for states in itertools.product((0, 1), repeat=len(ways)):
            arcs = [*itertools.chain(*itertools.compress(ways, states))]
            works += set().union(*(reaches(arcs, source, (1, 2, 3)) for source in sources)) >= {*targets}
        assert bddrel.exact(model).reliability.lower == pytest.approx(works / 2 ** len(ways))


def test_a_mission_has_no_zones():
    document = {"links": [{"from": 1, "to": 2}], "nodes": [{"id": 2, "transit": False}]}
    with pytest.raises(ModelError, match="transit"):
        bddrel.from_dict(document | {"phases": [{"id": "p", "duration": 1, "terminals": "all"}]}, failure_rate=1)


def test_capacities_are_read_only_for_a_demand():
    for text in (tntp([(1, 2)]), sndlib([(1, 2)], 3), sndlib_xml([(1, 2)], 3)):
        assert "capacity" not in read("a", text, reliability=0.9).links[0].law
        assert read("a", text, reliability=0.9, demand=1).links[0].law["capacity"] == 3


def test_relnet_gives_terminals_and_probabilities_of_working():
    model = read("a.txt", "c a ring\np g\nT 1\nT 3\ne 1 2 0.75\ne 2 1 0.5\ne 2 3 1\n")
    assert (model.terminals, shape(model), failure_probabilities(model.links)) == (
        ("1", "3"),
        "1-2 2-1 2-3",
        [0.25, 0.5, 0],
    )


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("digraph { a -> {b c} -> d:p:n }", "a>b a>c b>d c>d"),
        ("digraph { a -> b [dir=back]; edge [dir=none]; b -> c; c -> d [dir=both, arrowtail=none] }", "b>a b-c c>d"),
        ("digraph { a -> b [arrowhead=none] {edge [dir=both] b -> c} c -> d a -> d [style=invis] }", "a-b b-c c>d"),
        ("graph { a -- b [dir=forward] b--c b--c }", "a>b b-c b-c"),
        ("graph { a -- b [oneway=yes] b -- c }", "a>b b-c"),
        ("STRICT Graph { a -- b -- a; b -- a }", "a-b"),
        ("graph { a -- b [key=1] a -- b [key=1] a -- b [key=2] }", "a-b a-b"),
        ("graph { subgraph s {a {b}} c -- subgraph s {d} }", "c-a c-b c-d"),
        ('# 1\ngraph { "a//" + "\\"" -- "no\\\nde", -1 /* -- c */ // -- d\n}', 'a//"-node a//"--1'),
        ('graph { node [label="\\N"] a [label=<<b>}</b>>] b [label="New\\nYork"] a -- b }', "a-New York"),
    ],
)
def test_dot_edges(text, links):
    assert shape(read("a.gv", text, reliability=0.9)) == links


def test_dot_defaults_hold_for_what_follows_them():
    text = """strict graph { a -- b; edge [pf=0.5]; node [pf=0.25, shape=box]; b -- c [color=red];
        { edge [pf=1e-3] c -- a } b -- d [pf=""]; a -- b; c -- b [pf=0.75] }"""
    model = read("a.dot", text, unreliability=0.125)
    assert failure_probabilities(model.links) == [0.125, 0.75, 0.001, 0.125]
    assert ([node.id for node in model.nodes], model.warnings) == (["c", "d"], ())
    assert failure_probabilities(
        read("a.dot", "graph { a -- b [label=0.75] }", columns={"label": "reliability"}).links
    ) == [0.25]


def test_points_name_a_maps_nodes_and_give_their_laws():
    parts = [[[170, 0], [180, 0]], [[-170, 0], [-180, 0]]]
    point = feature([-170, 0, 12], "Point", name="Isle", pf=0.5)
    model = read("a.json", geojson(feature(parts, "MultiLineString", name="cable"), point), reliability=0.9)
    assert (shape(model), model.links[0].id, failure_probabilities(model.nodes)) == ("170.0 0.0-Isle", "cable", [0.5])
    named = feature([[0, 0], [1, 1]], source="a survey", From="Isle", To="b")
    model = read("a.json", geojson(point, named), reliability=0.9)
    assert (failure_probabilities(model.nodes), model.coordinates) == (
        [0.5],
        {"Isle": (-170, 0, True), "b": (1, 1, True)},
    )


NEAR_MISS = geojson(feature([[0, 50], [0.01, 50]]), feature([[0.010005, 50], [0.02, 50]]))
TEE = geojson(feature([[0, 50], [2, 52]]), feature([[1, 51], [2, 50]]))


def test_ends_that_nearly_meet_join_only_when_asked():
    assert [len(read("a", NEAR_MISS, reliability=0.9, snap=metres).node_ids) for metres in (0, 0.3, 0.4)] == [4, 4, 3]
    assert "middle" in read("a", TEE, reliability=0.9, snap=0).warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "links"),
    [
        (",a,b,c\nb,0.50,1,\na,1,0.5,0.75\nc,0.75,0,1", {}, "a-b a-c"),
        ("Chances\na b c\na 0 .5 .75\nb .5 0 0\nc .75 0 0", {}, "a-b a-c"),
        ("a;b;c\n0;0,5;0,75\n0,5;0;0\n0,75;0;0", {}, "a-b a-c"),
        (",a,b,c\na,,50%,75%\nb,,,\nc", {}, "a-b a-c"),
        ("0 .5 .75 0\n.5 0 0 0\n.75 0 0 0\n0 0 0 0", {}, "1-2 1-3"),
        ("0 .5 .75\n.5 0 0\n.75 0 0", {"input_format": "matrix"}, "1-2 1-3"),
        (",a,b\na,0,.5\nb,.75,0", {"directed": True}, "a>b b>a"),
        (workbook([[None, 1, 2, 3], [1, 0, 0.5, 0.75], [2, 0.5, 0, 0], [3, 0.75, 0, 0]]), {}, "1-2 1-3"),
    ],
    ids=range(8),
)
def test_matrices(text, options, links):
    model = read("a", text, probability_is="reliability", **options)
    assert (shape(model), failure_probabilities(model.links)) == (links, [0.5, 0.25])


def test_a_short_edge_list_is_no_matrix():
    assert shape(read("a", "a b\na c\nb c", reliability=0.9)) == "a-b a-c b-c"
    assert shape(read("a", "0 1 1\n1 2 1\n2 0 0.5", probability_is="reliability")) == "0-1 1-2 2-0"


def test_a_matrix_of_capacities_keeps_a_node_with_no_link():
    model = read(
        "a",
        ",a,b,c\na,0,7,0\nb,7,0,0\nc,0,0,0",
        columns={"entries": "capacity"},
        reliability=1,
        demand=1,
        source="a",
        target="b",
    )
    assert (model.links[0].law["capacity"], model.node_ids) == (7, ("a", "b", "c"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (tntp([(1, 2), (2, 3)]).rpartition("\t2\t3")[0], {}, "cut off"),
        ("<NUMBER OF ZONES> 2\nOrigin 1\n2 : 5;", {}, "trips"),
        (sndlib([(1, 2)]), {"demand": 1}, "pre-installed"),
        (sndlib([(1, 2), (2, 1)]), {}, "--two-way"),
        (sndlib([(1, 2)]).partition(")\nADM")[0], {}, "cut off"),
        (sndlib_xml([(1, 2)]).replace(">2<", ">3<"), {}, "'3', which is not among the nodes"),
        ("p g\nT 1 2\ne 1 2\n", {}, "line 3: expected"),
        ("graph {\na -> b }", {}, "line 2: this is not valid DOT: expected `--`"),
        ("graph { a -- b } graph { }", {}, "one graph"),
        ("graph { a -- b [dir=up] }", {}, "`dir` must be"),
        ("graph " + "{" * 60 + "}" * 60, {}, "nested"),
        (NEAR_MISS, {}, r"0.36 m apart.*--snap"),
        (TEE, {}, r"features\[0\]: another line ends in the middle"),
        (geojson(feature([[[0, 0], [1, 1]], [[2, 2], [3, 3]]], "MultiLineString")), {}, "do not follow on"),
        (geojson(feature([], source="a", target="b"), feature([], source="a")), {}, r"features\[1\].properties.target"),
        (",a,b\na,0,.5\nb,.5,0", {}, "--probability-is"),
        (",a,b\na,0,1\nb,0,0", {}, "not symmetric"),
        (",a,b,c\na,0,0,1\nb,0,0,.5\nc,1,.5,0", {"probability_is": "unreliability"}, "0 could mean no link"),
        (",a,b\na,0,1\nc,1,0", {"input_format": "matrix"}, "not a square matrix"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nC,1,1,0", {}, "on one side only: 'C', 'c'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(text, options, message):
    with pytest.raises(ModelError, match=message):
        read("a", text, reliability=0.9, **options)
