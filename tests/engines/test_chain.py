"""The chain bounds every step and the whole network, however little it grows."""

import itertools
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import oracle
import pytest
from cases import BINARY_KINDS, ROOTED_KINDS, awkward_network, network_of, random_network

import bddrel
from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.chain import growth
from bddrel.engines.chain.growth import ChainGrowth, step_graph
from bddrel.engines.chain.inequalities import conditional_cut_probabilities, harris_bound, union_of_independent
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.reduce import reduce
from bddrel.engines.prepare import reduced_graph
from bddrel.scheduler.contract import ConstantSystemError, Workspace

KINDS = {name: options for name, options in (BINARY_KINDS | ROOTED_KINDS).items() if "terminals" in options} | {
    "all-terminal-only-arcs": {"terminals": "all", "arcs": 0.8, "failing_nodes": 1},
    "four-terminal-nodes": {"terminals": 4, "arcs": 0.3, "failing_nodes": 4},
}


def cases(kind, count):
    """The reduced graphs that are not settled at once, each with its true unreliability."""
    for seed, draw in itertools.product(range(count), (random_network, awkward_network)):
        document = draw(seed, **KINDS[kind])
        try:
            graph = reduced_graph(Workspace(graph_of(bddrel.from_dict(document)), Budget()))
        except ConstantSystemError:
            continue
        yield graph, oracle.unreliability(document)


@pytest.mark.parametrize("kind", KINDS)
def test_very_little_growth_still_bounds_the_truth(kind):
    informative = 0
    for graph, truth in cases(kind, 20):
        for tolerance, states in ((np.inf, 1), (0.0, 2), (0.0, 5), (1e-2, 100), (0.0, 10**6)):
            chain = ChainGrowth(graph, Budget())
            for step in range(1, len(graph.terminals)):
                chain.grow(step, tolerance, states)
            bounds = harris_bound(chain.steps.uppers) & finish(chain.lower_bounds(), Budget())
            oracle.assert_holds(bounds, truth)
            informative += bounds.unreliability.relative_gap < 0.5
    assert informative > 20


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("deepest", [2, growth.DEEPEST])
@pytest.mark.parametrize("compiled", [False, True])
def test_every_round_bounds_the_truth_and_the_rounds_end(kind, deepest, compiled, monkeypatch):
    monkeypatch.setattr(growth, "DEEPEST", deepest)
    for graph, truth in cases(kind, 6):
        for bounds in filter(None, ChainGrowth(graph, Budget(compiled=compiled)).rounds()):
            oracle.assert_holds(bounds, truth)


@pytest.mark.parametrize("kind", KINDS)
def test_a_step_grown_to_the_end_agrees_with_the_scan_of_its_graph(kind):
    steps = 0
    for graph, truth in cases(kind, 12):
        chain = ChainGrowth(graph, Budget())
        for step in range(1, len(graph.terminals)):
            chain.grow(step, 0.0, 10**6)
            minor = reduce(step_graph(graph, step))
            scanned = scan(spec_for(minor, range(len(minor.links))), np.inf, Budget()).bounds.unreliability
            lower, upper = chain.steps.lowers[step], chain.steps.uppers[step]
            assert max(lower, scanned.lower) <= min(upper, scanned.upper)
            assert upper - lower <= 1e-10 * upper + 1e-290
            assert Fraction(lower) <= truth
            steps += 1
    assert steps > 10


@pytest.mark.parametrize("seed", range(40))
def test_any_cuts_in_any_number_of_copies_weigh_no_more_than_their_union(seed):
    rng = random.Random(seed)
    down = [rng.choice([0.9, 0.5, 0.1, 1e-3, 1e-170, 0.0, 1.0]) for _ in range(7)]
    cuts = [np.array([rng.sample(range(7), size) for _ in range(rng.randint(1, 5))]) for size in (1, 2, 3)[seed % 3 :]]
    truth = sum(
        np.prod([Fraction(q) if is_down else 1 - Fraction(q) for q, is_down in zip(down, state, strict=True)])
        for state in itertools.product([False, True], repeat=7)
        if any(all(state[part] for part in cut) for rows in cuts for cut in rows)
    )
    lower = union_of_independent(
        finish(conditional_cut_probabilities(cuts, np.array(down), 0, Budget()), Budget())
    ).unreliability.lower
    assert truth / 2 - 1e-290 <= lower <= truth


def test_a_network_too_wide_for_any_scan_gets_three_digits():
    document = network_of(nx.random_regular_graph(4, 300, seed=1), 0, 1, defaults={"unreliability": 0.001})
    del document["target"]
    result = bddrel.bound(bddrel.from_dict(document | {"terminals": "all"}), gap=1e-3, time=300, jobs=1)
    assert result.stopped == "gap"
    lone_nodes = 300 * 0.001**4
    assert result.unreliability.lower == pytest.approx(lone_nodes, rel=2e-3)
