"""The reductions and the sweeps, against the enumerator."""

import random

import oracle
import pytest
from cases import BINARY_KINDS, FLOW_KINDS, random_network

from bddrel.engines.budget import Budget
from bddrel.frontier.run import sweep
from bddrel.frontier.specs import spec_for
from bddrel.model.build import from_dict
from bddrel.network.graph import graph_of
from bddrel.network.order import narrow_orders
from bddrel.network.reduce import reduce

KINDS = BINARY_KINDS | FLOW_KINDS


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
