"""Results give back the caller's own nodes, and still have their ids as text."""

import json
import pickle

import networkx as nx
import pandas as pd
import pytest

import bddrel
from bddrel.model.document import sha256

A, B, C = 3, (0, 1), 2.5
ENDS = [(A, B), (B, C)]
QUESTION = {"sources": [A], "targets": [B, C], "unreliability": 0.5}
BUILDERS = {
    "graph": lambda **keys: bddrel.from_networkx(nx.Graph(ENDS), **keys),
    "dict": lambda **keys: bddrel.from_dict({"links": [{"from": a, "to": b} for a, b in ENDS]}, **keys),
    "frame": lambda **keys: bddrel.from_pandas(pd.DataFrame(ENDS, columns=["from", "to"]), **keys),
}
each_builder = pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)


@each_builder
def test_loads_have_both_and_take_either(build):
    result = bddrel.loads(bddrel.with_overrides(build(**QUESTION), unreliability=0.25))
    assert [(target.id, target.node) for target in result.targets] == [("2.5", C), ("(0, 1)", B)]
    assert result.target(B) is result.target("(0, 1)")
    assert 0.25 in result.target(B).unreliability
    assert result.to_pandas()[["id", "node"]].to_numpy().tolist() == [["2.5", C], ["(0, 1)", B]]
    assert "node" not in json.dumps(result.to_dict()["targets"]) + result.to_csv()
    with pytest.raises(KeyError):
        result.target(A)


@each_builder
def test_all_pairs_have_both_and_take_either(build):
    table = bddrel.sweep(build(source=A, target=C, unreliability=0.5), all_pairs=True)
    assert [row.nodes for row in table.rows] == [(A, B), (A, C), (B, C)]
    assert table.between(C, A) == table.between("3", "2.5") == [table.rows[1]]
    frame = table.to_pandas()
    assert (list(frame["source"]), list(frame["source_node"])) == (["3", "3", "(0, 1)"], [A, A, B])


@each_builder
def test_a_graph_has_the_objects_on_request(build):
    model = build(**QUESTION)
    graph = model.to_networkx(node_objects=True)
    assert (list(model.to_networkx()), list(graph), graph.graph["targets"]) == (
        ["3", "(0, 1)", "2.5"],
        [A, B, C],
        [B, C],
    )
    assert sha256(bddrel.from_networkx(graph)) == sha256(model)


def test_importance_has_the_nodes_and_a_matrix_keeps_its_index():
    matrix = pd.DataFrame([[0, 1, 0], [1, 0, 1], [0, 1, 0]], index=[7, 8, 9], columns=[7, 8, 9])
    result = bddrel.importance(bddrel.from_pandas(matrix, source=7, target=9, reliability=0.9, node_reliability=0.8))
    assert (result.component(8).id, result.component("8").node, result.component("7-8").node) == ("8", 8, None)
    assert set(result.to_pandas()["node"]) == {7, 8, 9, None}
    assert "node" not in result.component(8).to_dict()


def test_a_number_and_its_text_stay_two_nodes_in_an_override():
    model = bddrel.from_networkx(nx.path_graph(["s", "3", 3]), source="s", target="3", unreliability=0.5)
    assert 0.75 in bddrel.exact(bddrel.with_overrides(model, target=3)).unreliability
    assert 0.5 in bddrel.exact(bddrel.with_overrides(model, target="3")).unreliability


def test_a_model_pickles_without_the_objects_that_a_worker_could_not_read():
    class Site:
        pass

    model = bddrel.from_networkx(nx.path_graph([site := Site(), B]), source=site, target=B, reliability=0.9)
    assert list(model.node_objects.values()) == [site, B]
    assert pickle.loads(pickle.dumps(model)).node_objects == {"(0, 1)": B}
