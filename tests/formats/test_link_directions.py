"""Which way links go, and what a link listed once each way is."""

import json

import networkx as nx
import pytest
from reading import failure_probabilities, read, shape

from bddrel import ModelError, from_networkx

EACH_WAY = "from,to,unreliability\na,b,0.1\nb,c,0.2\nb,a,0.10\nc,b,20%\n"
STREETS = [("a", "b", False, 10.1), ("b", "a", False, 10.100000000000001), ("b", "c", True, 5), ("c", "b", True, 7)]
PER_LENGTH = {"failure_rate_per_length": "1e-3", "mission_time": 1}


@pytest.mark.parametrize(
    "text", [EACH_WAY, "a b\nb a\nb c\nc b\n", "from,to,directed\na,b,no\nb,a,no\n", "from,to\nx y,b\nb,x\u00a0y\n"]
)
def test_links_listed_each_way_are_refused(text):
    with pytest.raises(ModelError, match="--two-way"):
        read("a.csv", text, reliability=0.9)


@pytest.mark.parametrize(
    ("meaning", "links"), [("one", "a-b b-c"), ("arcs", "a>b b>c b>a c>b"), ("parallel", "a-b b-c b-a c-b")]
)
@pytest.mark.parametrize("directed", [None, True, False])
def test_the_flag_settles_them(meaning, links, directed):
    assert shape(read("a.csv", EACH_WAY, two_way=meaning, directed=directed)) == links


def test_a_lone_row_keeps_its_direction():
    assert shape(read("a.csv", EACH_WAY + "c,d,0.1\n", two_way="one", directed=True)) == "a-b b-c c>d"
    model = read("a.csv", EACH_WAY + "c,d,0.1\n", two_way="one")
    assert shape(model) == "a-b b-c c-d"
    assert "--directed" in model.warnings[0]


def test_one_link_has_one_law():
    with pytest.raises(ModelError, match="different failure models"):
        read("a.csv", "from,to,reliability\na,b,0.99999999999\nb,a,0.999999999999\n", two_way="one")


def test_parallel_links_pair_up_by_their_laws():
    assert failure_probabilities(
        read("a.csv", "from,to,pf\na,b,.1\na,b,.2\nb,a,.20\nb,a,.1\n", two_way="one").links
    ) == [0.1, 0.2]


def test_errors_keep_their_lines_after_pairs_are_joined():
    with pytest.raises(ModelError, match="line 6"):
        read("a.csv", EACH_WAY + "c,d,7\n", two_way="one")


def test_a_few_opposite_pairs_stay_parallel_unless_they_share_a_name():
    table = "name,from,to\n1,a,b\n2,b,c\n3,c,d\n4,d,a\n{},b,a\n"
    model = read("a.csv", table.format(5), reliability=0.9)
    assert len(model.links) == 5
    assert "--two-way" in model.warnings[0]
    with pytest.raises(ModelError, match="--two-way"):
        read("a.csv", table.format(1), reliability=0.9)


def test_a_model_file_means_what_it_says():
    text = "links: [{from: a, to: b}, {from: b, to: a, directed: false}]"
    assert shape(read("a.yaml", text, reliability=0.9, two_way="one")) == "a-b b-a"


def test_two_way_streets_are_one_link_in_every_form():
    graph = nx.MultiDiGraph([(u, v, {"oneway": w, "length": length, "name": "Mill"}) for u, v, w, length in STREETS])
    table = "u,v,oneway,length,name\n" + "".join(f"{u},{v},{w},{length},Mill\n" for u, v, w, length in STREETS)
    model = from_networkx(graph, source="a", terminals="all", **PER_LENGTH)
    assert shape(model) == "a-b b>c c>b"
    for name, text in {
        "a.csv": table,
        "a.graphml": "\n".join(nx.generate_graphml(graph)),
        "a.gml": "\n".join(nx.generate_gml(graph)),
        "a.json": json.dumps(nx.node_link_data(graph, edges="edges")),
    }.items():
        assert read(name, text, **PER_LENGTH) == model
    assert shape(read("a.csv", table, directed=True, **PER_LENGTH)) == "a>b b>a b>c c>b"
    assert shape(read("a.csv", table, two_way="one", **PER_LENGTH)) == "a-b b>c c>b"


def test_arcs_each_way_stay_arcs_until_they_are_called_undirected():
    graph, question = nx.path_graph("ab").to_directed(), {"source": "a", "target": "b", "reliability": 0.9}
    assert shape(from_networkx(graph, **question)) == "a>b b>a"
    assert shape(from_networkx(graph, two_way="one", **question)) == "a-b"
    with pytest.raises(ModelError, match="--two-way"):
        from_networkx(graph, directed=False, **question)


def test_a_one_way_edge_of_an_undirected_graph_needs_its_order():
    graph, question = nx.Graph([("a", "b", {"oneway": True})]), {"source": "a", "target": "b", "reliability": 0.9}
    with pytest.raises(ModelError, match="does not record its direction"):
        from_networkx(graph, **question)
    graph.edges["a", "b"].update({"from": "b", "to": "a"})
    assert shape(from_networkx(graph, **question)) == "b>a"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Source,Target,Type\na,b,Directed\nb,c,Undirected\n"),
        ("a.csv", "from,to,bidirectional\na,b,no\nb,c,yes\n"),
        ("a.yaml", "links: [{from: a, to: b, directed: true}, {from: b, to: c, directed: false}]"),
    ],
)
def test_flags_overrule_rows(name, text):
    shapes = [shape(read(name, text, reliability=0.9, directed=directed)) for directed in (None, False, True)]
    assert shapes == ["a>b b-c", "a-b b-c", "a>b b>c"]


def test_a_drawing_goes_by_its_arrowheads():
    edges = [("a", "b", "none", "none"), ("b", "c", "none", "delta"), ("c", "d", "delta", "none")]
    graphml = (
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="g" yfiles.type="edgegraphics"/>'
        '<graph edgedefault="directed">'
        + "".join(f'<node id="{node}"/>' for node in "abcd")
        + "".join(
            f'<edge source="{u}" target="{v}"><data key="g"><y:ArcEdge><y:Arrows source="{s}" target="{t}"/>'
            "</y:ArcEdge></data></edge>"
            for u, v, s, t in edges
        )
        + "</graph></graphml>"
    )
    gml = (
        'Creator "yFiles" graph [ directed 1 '
        + "".join(f'node [ id "{node}" ] ' for node in "abcd")
        + "".join(
            f'edge [ source "{u}" target "{v}" graphics [ sourceArrow "{s}" targetArrow "{t}" ] ] '
            for u, v, s, t in edges
        )
        + "]"
    )
    for name, text in (("a.graphml", graphml), ("a.gml", gml)):
        model = read(name, text, reliability=0.9)
        assert shape(model) == "a-b b>c d>c"
        assert "arrowheads" in model.warnings[0]
