"""Labels and attributes of graphs, in memory and in files."""

import json

import networkx as nx
import pytest
from reading import failure_probabilities, read, shape

from bddrel import ModelError, from_networkx

FORMS = {
    "memory": lambda graph, **options: from_networkx(graph, terminals="all", **options),
    "graphml": lambda graph, **options: read("a.graphml", "\n".join(nx.generate_graphml(graph)), **options),
    "gml": lambda graph, **options: read("a.gml", "\n".join(nx.generate_gml(graph)), **options),
    "json": lambda graph, **options: read("a.json", json.dumps(nx.node_link_data(graph, edges="links")), **options),
}
in_every_form = pytest.mark.parametrize("loaded", FORMS.values(), ids=FORMS)


def with_node(**attributes):
    graph = nx.Graph([("a", "None", {"reliability": 0.9})])
    graph.nodes["a"].update(attributes)
    return graph


@in_every_form
def test_a_node_may_be_called_none(loaded):
    assert shape(loaded(with_node())) == "a-None"


@in_every_form
@pytest.mark.parametrize(
    "law", [{"node_reliability": 0.75}, {"siteAvailability": "75%"}, {"node_mtbf": 3, "node_mttr": 1}]
)
def test_a_law_may_say_that_it_is_a_nodes(loaded, law):
    assert failure_probabilities(loaded(with_node(**law)).nodes) == [0.25]


@in_every_form
@pytest.mark.parametrize("name", ["reliabilty", "Avaliability", "uptime", "fail_chance"])
def test_a_law_on_nodes_is_never_dropped(loaded, name):
    with pytest.raises(ModelError, match=f"{name}.*--column"):
        loaded(with_node(**{name: 0.75}))
    assert failure_probabilities(loaded(with_node(**{name: 0.75}), columns={name: "reliability"}).nodes) == [0.25]
    assert not loaded(with_node(**{name: 0.75}), columns={name: "ignore"}).nodes


@in_every_form
@pytest.mark.parametrize("picture", [{"r": 1, "g": 0, "b": 0}, {"r": 12, "x": 0}, {"shape": "box", "scale": 2}])
def test_attributes_for_drawing_are_no_law(loaded, picture):
    model = loaded(with_node(**picture), probability_is="reliability")
    assert not model.nodes
    assert not model.warnings


def test_what_may_be_a_picture_or_a_law():
    assert FORMS["memory"](with_node(shape=2, scale=10), mission_time=1).nodes
    assert failure_probabilities(FORMS["memory"](with_node(r=0.75), probability_is="reliability").nodes) == [0.25]
    with pytest.raises(ModelError, match="radius"):
        FORMS["memory"](with_node(r=0.75, x=0, y=0), probability_is="reliability")


def test_other_numbers_on_nodes_get_a_warning():
    assert "weight" in FORMS["memory"](with_node(weight=0.5, town="Mill", x=1)).warnings[0]


def test_a_law_inside_a_map_is_not_dropped():
    graph = with_node(data={"reliability": 0.75})
    with pytest.raises(ModelError, match=r"data\.reliability"):
        FORMS["json"](graph)
    assert failure_probabilities(FORMS["json"](graph, columns={"data.reliability": "reliability"}).nodes) == [0.25]


def test_links_and_nodes_share_their_unit_of_time():
    graph = with_node(mttf_years=3)
    graph.add_edge("a", "b", mttf_hours=3)
    with pytest.raises(ModelError, match="has no unit of time"):
        FORMS["memory"](graph, mission_time=1)
    assert FORMS["memory"](graph, mission_time="1 h").nodes[0].law == {"mttf": 3 * 8760}


def test_defaults_that_networkx_read_from_graphml_apply():
    graph = with_node()
    graph.graph["node_default"] = {"reliability": 0.75}
    assert failure_probabilities(FORMS["memory"](graph).nodes) == [0.25, 0.25]


def test_graphml_values_may_be_wrapped_or_stand_in_the_tag():
    text = (
        '<graphml><key id="k" for="edge" attr.name="reliability"><default><Double>0.5</Double></default></key><graph>'
        '<node id="a"/><node id="b"/><edge source="a" target="b"/><edge source="a" target="b" reliability="1"/>'
        '<edge source="a" target="b"><data key="k">\n{}\n</data></edge></graph></graphml>'
    )
    assert failure_probabilities(read("a.graphml", text.format("<Double>0.75</Double>")).links) == [0.5, 0, 0.25]
    with pytest.raises(ModelError, match="no single value"):
        read("a.graphml", text.format('<Double value="0.75"/>'))


def test_node_link_edges_may_go_by_name_or_by_position():
    def loaded(names, source, target, **options):
        document = {"nodes": [{"name": name} for name in names], "links": [{"source": source, "target": target}]}
        return read("a.json", json.dumps(document), reliability=0.9, **options)

    assert shape(loaded("ab", "b", "a")) == shape(loaded("ab", 1, 0)) == "b-a"
    with pytest.raises(ModelError, match="ends at 'c'"):
        loaded("ab", "a", "c")
    with pytest.raises(ModelError, match="--node-names"):
        loaded("120", 0, 1)
    assert shape(loaded("120", 0, 1, node_names="label")) == "0-1"


def test_gml_keeps_lists_and_escaped_characters():
    graph = nx.Graph([('Zürich & "Co"', "b", {"capacity": [0.25, 0.75]})])
    assert FORMS["gml"](graph, demand=1) == FORMS["memory"](graph, demand=1)


def test_nodes_that_look_the_same_are_refused():
    with pytest.raises(ModelError, match="look the same"):
        FORMS["memory"](nx.path_graph(["x y", "b", "c", "x\u00a0y"]), reliability=0.9)
