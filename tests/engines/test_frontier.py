"""The reductions and the scans, against the enumerator."""

import math
import random
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import chain, pairwise, product, repeat
from types import SimpleNamespace

import networkx as nx
import numpy as np
import oracle
import pytest
from cases import ALL_KINDS, BINARY_KINDS, FLOW_KINDS, ROOTED_KINDS, awkward_network, network_of, random_network

from bddrel.core.budget import Budget
from bddrel.core.kernels import load_kernels
from bddrel.engines.frontier import cut_sums, join_costs, layer, layer_kernels, partition, scanning
from bddrel.engines.frontier.flow_range_scan import flow_range_bounds
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.frontier.slots import Frontier
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.link_order import narrow_orders
from bddrel.engines.graphs.reduce import reduce
from bddrel.model.build import from_dict

KINDS = ALL_KINDS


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
def test_a_scan_in_any_order_holds_the_truth_at_any_width(kind, compiled):
    budget = Budget(compiled=compiled)
    narrowed = 0
    for seed in range(12):
        document = random_network(seed, **KINDS[kind])
        truth = oracle.unreliability(document)
        graph = graph_of(from_dict(document))
        spec = spec_for(graph, shuffled_order(graph, seed))
        oracle.assert_exact(scan(spec, 10**6, budget).bounds, truth)
        for width in (1, 2, 3, 4):
            bounds = scan(spec, width, budget).bounds
            oracle.assert_holds(bounds, truth)
            narrowed += not bounds.exact
    assert narrowed > 8


@pytest.mark.parametrize("kind", KINDS)
def test_a_compiled_scan_holds_the_truth_with_awkward_components(kind):
    for seed in range(6):
        document = awkward_network(seed, **KINDS[kind])
        graph = graph_of(from_dict(document))
        for width in (1, 3, math.inf):
            done = scan(spec_for(graph, shuffled_order(graph, seed)), width, Budget(compiled=True))
            oracle.assert_holds(done.bounds, oracle.unreliability(document))


def test_the_tests_run_kernels_that_check_their_indices():
    with pytest.raises(IndexError):
        load_kernels(layer_kernels, True).hash_rows(np.ones((2, 1), np.uint64), np.zeros(1, np.uint32))


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_narrow_scan_sees_that_a_terminal_has_no_link(width):
    links = network_of(nx.complete_graph(5), 0, 1)["links"]
    document = {"links": links, "nodes": [{"id": "stray"}], "terminals": ["0", "1", "stray"]}
    graph = graph_of(from_dict(document, unreliability=0.1))
    oracle.assert_holds(scan(spec_for(graph, range(len(links))), width, Budget()).bounds, 1)


@pytest.mark.parametrize("kind", FLOW_KINDS)
def test_a_scan_of_a_range_of_flows_is_exact(kind):
    for seed in range(12):
        document = random_network(seed, **FLOW_KINDS[kind]) | {"demand": 1 + seed % 2}
        document["links"][0] |= {"capacity": 1, "reliability": 0.5}
        document["links"][0].pop("unreliability", None)
        most = document["demand"] + seed % 3
        graph = graph_of(from_dict(document, demand=most + 1))
        [bounds] = flow_range_bounds(graph, Budget(compiled=seed < 6), document["demand"])
        oracle.assert_exact(bounds, oracle.unreliability(document | {"max_demand": most}))


@pytest.mark.parametrize("kind", BINARY_KINDS | ROOTED_KINDS)
def test_a_frontier_of_several_words_holds_the_truth(kind):
    for seed in range(4):
        document = stretched(random_network(seed, **KINDS[kind]))
        truth = oracle.unreliability(document)
        graph = graph_of(from_dict(document))
        spec = spec_for(graph, shuffled_order(graph, seed))
        assert len(spec.root) > 1
        oracle.assert_exact(scan(spec, 10**6, Budget(compiled=True)).bounds, truth)
        oracle.assert_holds(scan(spec, 3, Budget(compiled=True)).bounds, truth)


@pytest.mark.parametrize("kind", KINDS)
def test_a_scan_in_two_threads_is_exact(kind, monkeypatch):
    pools = []

    def counted_pool(size):
        pools.append(size)
        return ThreadPoolExecutor(size)

    monkeypatch.setattr(layer, "INTERPRETED_BATCH", 1)  # so that even these layers have many batches
    monkeypatch.setattr(layer, "ThreadPoolExecutor", counted_pool)
    for seed in range(6):
        document = random_network(seed, **KINDS[kind])
        graph = graph_of(from_dict(document))
        done = scan(spec_for(graph, shuffled_order(graph, seed)), math.inf, Budget(threads=2))
        oracle.assert_exact(done.bounds, oracle.unreliability(document))
    assert pools


@pytest.mark.parametrize("kind", KINDS)
def test_a_scan_that_hurries_to_its_deadline_holds_the_truth(kind, monkeypatch):
    monkeypatch.setattr(scanning, "HURRIED_WIDTH", 2)
    hurried = 0
    for seed in range(6):
        document = random_network(seed, **KINDS[kind])
        graph = graph_of(from_dict(document))
        deadline = time.monotonic() + 1e6
        clock = chain([0.0], repeat(deadline - 1))  # the scan's own, on which its time is all but up
        monkeypatch.setattr(scanning, "time", SimpleNamespace(monotonic=clock.__next__))
        bounds = scan(spec_for(graph, shuffled_order(graph, seed)), math.inf, Budget(deadline)).bounds
        oracle.assert_holds(bounds, oracle.unreliability(document))
        hurried += not bounds.exact
    assert hurried


@pytest.mark.parametrize("demand", [127, 128, 2**31 - 1, 2**31])
def test_cut_tables_hold_demands_at_the_limits_of_their_entries(demand):
    law = {"capacity": {0: 0.1, demand // 2 + 1: 0.3, demand - 1: 0.2, demand: 0.4}}
    document = network_of(nx.Graph(["sa", "sb", "ab", "at", "bt"]), "s", "t", demand=demand)
    document["links"] = [link | law for link in document["links"]]
    truth = oracle.unreliability(document)
    graph = graph_of(from_dict(document))
    assert graph.demand == demand
    spec = spec_for(graph, range(len(graph.links)))
    oracle.assert_exact(scan(spec, math.inf, Budget(compiled=True)).bounds, truth)
    oracle.assert_holds(scan(spec, 2, Budget(compiled=True)).bounds, truth)


def test_cut_sums_kept_a_stretch_at_a_time_are_the_same(monkeypatch):
    graph = graph_of(from_dict(network_of(nx.grid_2d_graph(9, 4), (0, 0), (8, 3), defaults={"unreliability": 0.1})))
    spec = spec_for(graph, range(len(graph.links)))
    at_once = scan(spec, 4, Budget()).bounds
    monkeypatch.setattr(cut_sums, "MOST_ENTRIES_KEPT", 300)
    assert len(cut_sums.cut_sums_for(graph, spec.frontier, Budget(), 4).lasts) > 2
    assert scan(spec, 4, Budget()).bounds == at_once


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
        oracle.assert_exact(scan(spec_for(reduced, order.links), 10**6, budget).bounds, oracle.unreliability(document))
    assert shrunk > 3


@pytest.mark.parametrize("make", [random_network, awkward_network])
@pytest.mark.parametrize("arcs", [0, 0.3])
def test_terminals_in_a_chain_are_bypassed_and_keep_the_probability(make, arcs):
    bypassed = 0
    for seed in range(12):
        document = make(seed, terminals="all", arcs=arcs, failing_nodes=seed % 2)
        first, second = document["links"][:2]
        document["links"][:3] = [first | {"to": "x"}, second | {"from": "x", "to": "y"}]
        document["links"].append(first | {"id": "last", "from": "y", "directed": False})
        reduced = reduce(graph_of(from_dict(document)))
        bypassed += len(reduced.terminals) <= len(set(oracle.terminals_of(document))) - 2
        order = narrow_orders(reduced, Budget(), 1e4)[0]
        oracle.assert_exact(
            scan(spec_for(reduced, order.links), 10**6, Budget()).bounds, oracle.unreliability(document)
        )
    assert bypassed > 4


def test_a_long_ring_of_terminals_keeps_its_digits():
    count, q = 3000, Fraction(1, 10**4)
    document = network_of(nx.cycle_graph(count), 0, 1, terminals="all", defaults={"unreliability": "1e-4"})
    del document["target"]
    reduced = reduce(graph_of(from_dict(document)))
    assert len(reduced.links) == 1
    bounds = scan(spec_for(reduced, [0]), math.inf, Budget()).bounds
    oracle.assert_holds(bounds, 1 - (1 - q) ** count - count * q * (1 - q) ** (count - 1))
    assert bounds.gap < 1e-9


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("kind", ["undirected", "k-terminal", "all-terminal", "all-terminal-nodes"])
def test_merging_by_join_costs_holds_the_truth(kind, compiled, monkeypatch):
    monkeypatch.setattr(partition, "cut_sums_for", lambda *_: None)
    monkeypatch.setattr(join_costs, "PAIRS_PER_PAUSE", {compiled: 50})
    gaps = {}
    for allowed in (0, 10**6):
        monkeypatch.setattr(join_costs, "PAIRS_PER_STATE", allowed)
        gaps[allowed] = 0.0
        for seed, draw in product(range(15), (random_network, awkward_network)):
            document = draw(seed, **KINDS[kind])
            graph, truth = graph_of(from_dict(document)), oracle.unreliability(document)
            for width in (1, 2, 3, 5):
                bounds = scan(spec_for(graph, shuffled_order(graph, seed)), width, Budget(compiled=compiled)).bounds
                oracle.assert_holds(bounds, truth)
                gaps[allowed] += bounds.gap
    assert gaps[10**6] < gaps[0]


@pytest.mark.parametrize("seed", range(20))
def test_a_join_costs_at_least_the_probability_that_the_links_to_come_leave_its_nodes_apart(seed):
    document = random_network(seed)
    graph = graph_of(from_dict(document))
    order = shuffled_order(graph, seed)
    frontier, nodes = Frontier(graph, order), {}
    found, names = join_costs.join_costs_for(graph, frontier, Budget(), math.inf), from_dict(document).node_ids
    for position, (_, *ends) in enumerate(frontier.visits):
        nodes |= {end.slot: names[end.node] for end in ends}
        to_come = [document["links"][index] for index in order[position + 1 :]]
        for (one, other), cost in zip(found.slots[position], found.costs[position], strict=True):
            if cost < 1:
                apart = oracle.unreliability({"links": to_come, "source": nodes[one], "target": nodes[other]})
                assert apart <= cost * (1 + 1e-12)
    assert (found.costs < 1).any()
