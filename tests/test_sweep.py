"""The reductions and the sweeps, against the enumerator."""

import random
from itertools import pairwise

import networkx as nx
import oracle
import pytest
from cases import BINARY_KINDS, FLOW_KINDS, network_of, random_network

from bddrel.core.budget import Budget
from bddrel.frontier import cut_sums
from bddrel.frontier.run import sweep
from bddrel.frontier.specs import spec_for
from bddrel.model.build import from_dict
from bddrel.network.graph import graph_of
from bddrel.network.order import narrow_orders
from bddrel.network.reduce import reduce

KINDS = BINARY_KINDS | FLOW_KINDS


def stretched(document):
    """With a perfect tail on each node: no more states to enumerate, but a far wider frontier."""
    nodes = sorted({link[end] for link in document["links"] for end in ("from", "to")})
    tails = [[node, *(f"{node}-{step}" for step in range(9))] for node in nodes]
    links = [{"from": a, "to": b, "reliability": 1} for tail in tails for a, b in pairwise(tail)]
    return document | {"links": document["links"] + links}


def shuffled_order(graph, seed):
    order = [index for index, link in enumerate(graph.links) if link.tail != link.head]
    random.Random(seed).shuffle(order)
    return order


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_sweep_in_any_order_holds_the_truth_at_any_width(kind, compiled):
    budget = Budget(compiled=compiled)
    narrowed = 0
    for seed in range(12):
        document = random_network(seed, **KINDS[kind])
        truth = oracle.unreliability(document)
        graph = graph_of(from_dict(document))
        spec = spec_for(graph, shuffled_order(graph, seed))
        oracle.assert_exact(sweep(spec, 10**6, budget).bounds, truth)
        for width in (1, 2, 3, 4):
            bounds = sweep(spec, width, budget).bounds
            oracle.assert_holds(bounds, truth)
            narrowed += not bounds.exact
    assert narrowed > 8


@pytest.mark.parametrize("kind", BINARY_KINDS)
def test_a_frontier_of_several_words_holds_the_truth(kind):
    for seed in range(4):
        document = stretched(random_network(seed, **BINARY_KINDS[kind]))
        truth = oracle.unreliability(document)
        graph = graph_of(from_dict(document))
        spec = spec_for(graph, shuffled_order(graph, seed))
        assert len(spec.root) > 1
        oracle.assert_exact(sweep(spec, 10**6, Budget(compiled=True)).bounds, truth)
        oracle.assert_holds(sweep(spec, 3, Budget(compiled=True)).bounds, truth)


def test_cut_sums_kept_a_stretch_at_a_time_are_the_same(monkeypatch):
    graph = graph_of(from_dict(network_of(nx.grid_2d_graph(9, 4), (0, 0), (8, 3), defaults={"unreliability": 0.1})))
    spec = spec_for(graph, range(len(graph.links)))
    at_once = sweep(spec, 4, Budget()).bounds
    monkeypatch.setattr(cut_sums, "MOST_ENTRIES_KEPT", 300)
    assert len(cut_sums.cut_sums_for(graph, spec.frontier, Budget(), 4).lasts) > 2
    assert sweep(spec, 4, Budget()).bounds == at_once


@pytest.mark.parametrize("kind", KINDS)
def test_reductions_keep_the_probability(kind):
    budget = Budget()
    shrunk = 0
    for seed in range(40):
        document = random_network(seed, **KINDS[kind])
        graph = graph_of(from_dict(document))
        reduced = reduce(graph)
        shrunk += len(reduced.links) < len(graph.links) - 1
        order = narrow_orders(reduced, budget, 1e4)[0]
        oracle.assert_exact(sweep(spec_for(reduced, order.links), 10**6, budget).bounds, oracle.unreliability(document))
    assert shrunk > 3
