"""The search for likely cuts and the probability of their union, against the enumerator."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import oracle
import pytest
from cases import ALL_KINDS, awkward_network, network_of, random_network

import bddrel
from bddrel.core.budget import Budget
from bddrel.engines.flows.cut_search import CutSearch, Hurry
from bddrel.engines.flows.likely_cuts import LikelyCuts
from bddrel.engines.flows.union import StepProbabilities, union_probability, union_within
from bddrel.engines.graphs.graph import graph_of
from bddrel.scheduler.contract import ConstantSystemError, Situation, Workspace

TWO_TERMINAL_KINDS = [kind for kind, options in ALL_KINDS.items() if "terminals" not in options]
SPARE_PATHS = [0, 8]


def real_capacities(seed, **options):
    """With so many units in a flow that losses are rounded."""
    document, rng = random_network(seed, **options | {"flow": True}), random.Random(seed)
    for part in document["links"] + document.get("nodes", []):
        part.pop("reliability", None)
        part.pop("unreliability", None)
        part["capacity"] = {rng.choice([0, 0, 37]): 0.125, rng.randint(50, 400): 0.875}
    return document | {"demand": rng.randint(40, 400)}


@cache
def case(make, kind, seed):
    document = make(seed, **ALL_KINDS[kind])
    return graph_of(bddrel.from_dict(document)), oracle.unreliability(document)


def assert_search_holds(search, truth, threshold, spare_paths, lowest_states=None):
    found = search.run(threshold, spare_paths, lowest_states, math.inf)
    listed = union_probability(found.cuts, search.steps, 0.0, math.inf, search.budget).probability
    assert Fraction(listed.lower) <= truth <= Fraction(listed.upper) + Fraction(found.unlisted)
    return found


@pytest.mark.parametrize(
    ("kind", "make"),
    [*product(ALL_KINDS, [random_network, awkward_network]), *product(TWO_TERMINAL_KINDS, [real_capacities])],
)
def test_the_bound_on_unlisted_cuts_holds(kind, make):
    for seed in range(3):
        graph, truth = case(make, kind, seed)
        search = CutSearch(graph, Budget(compiled=seed == 0, threads=3))
        for spare_paths in SPARE_PATHS:
            lowest_states = None
            for threshold in (2.0, 0.1, 1e-2, 1e-3, 1e-5, 0.0):
                found = assert_search_holds(search, truth, threshold, spare_paths, lowest_states)
                lowest_states = found.lowest_states
            assert found.unlisted <= 1e-300


@pytest.mark.parametrize("memory", [12_000, 20_000, 30_000])
def test_branches_that_do_not_fit_in_memory_count_as_unlisted(memory):
    memory_bound = False
    for seed, spare_paths in product(range(3), SPARE_PATHS):
        graph, truth = case(real_capacities, "flow", seed)
        memory_bound |= assert_search_holds(
            CutSearch(graph, Budget(memory=memory)), truth, 0.0, spare_paths
        ).memory_bound
    assert memory_bound


@pytest.mark.parametrize("seed", range(20))
def test_the_union_holds_at_every_threshold(seed):
    rng = random.Random(seed)
    downs = [Fraction(rng.choice([1, 8, 32, 60]), 64) for _ in range(8)]
    cuts = [rng.sample(range(8), rng.choice([1, 2, 2, 3, 3, 3, 4, 4, 5])) for _ in range(rng.randint(0, 14))]
    truth = sum(
        math.prod(down if is_down else 1 - down for down, is_down in zip(downs, state, strict=True))
        for state in product([False, True], repeat=8)
        if any(all(state[step] for step in cut) for cut in cuts)
    )
    steps = StepProbabilities(np.array(downs, float), np.array([1 - down for down in downs], float), 8)
    listed = np.array([step for cut in cuts for step in [*cut, -1]], np.int32)
    for threshold in (1.0, 1e-2, 1e-3, 1e-4, 1e-6, 0.0):
        probability = union_probability(listed, steps, threshold, math.inf, Budget(compiled=seed % 2 == 0)).probability
        assert Fraction(probability.lower) <= truth <= Fraction(probability.upper)
    assert probability.upper - probability.lower < 1e-12
    first = len(cuts) // 2
    without_first = sum(
        math.prod(down if is_down else 1 - down for down, is_down in zip(downs, state, strict=True))
        for state in product([False, True], repeat=8)
        if min((n for n, cut in enumerate(cuts) if all(state[step] for step in cut)), default=-1) >= first
    )
    for width in (1e4, 10.0, 0.1, 0.0):
        probability = union_within(listed, steps, width, Budget(), first)
        assert Fraction(probability.lower) <= without_first <= Fraction(probability.upper)
    assert probability.upper - probability.lower < 1e-12


@pytest.mark.parametrize("make", [random_network, awkward_network, real_capacities])
@pytest.mark.parametrize("kind", TWO_TERMINAL_KINDS)
def test_the_engine_ends_with_all_the_digits(kind, make):
    for seed, spare_paths in product(range(3), SPARE_PATHS):
        graph, truth = case(make, kind, seed)
        engine, workspace = LikelyCuts(spare_paths), Workspace(graph, Budget())
        try:
            while not engine.ended:
                bounds, notes = engine.propose(Situation(workspace.budget.known, math.inf, False))(workspace)
                oracle.assert_holds(bounds, truth)
                engine.learn(notes, bounds)
        except ConstantSystemError:
            assert truth in (0, 1)
        else:
            assert bounds.unreliability.upper - bounds.unreliability.lower <= 1e-9 * truth + 1e-298


def test_a_pass_that_hurries_lies_between_its_two_thresholds():
    grid = network_of(nx.grid_2d_graph(4, 4), (0, 0), (3, 3), defaults={"unreliability": 0.1})
    model = bddrel.from_dict(grid)
    search, truth = CutSearch(graph_of(model), Budget()), bddrel.exact(model).unreliability
    coarse, fine = (search.run(threshold, 0, None, math.inf) for threshold in (1e-3, 1e-8))
    hurried = search.run(1e-8, 0, None, math.inf, hurry=Hurry(1e-3, work=fine.work / 3))
    assert fine.unlisted < hurried.unlisted < coarse.unlisted
    listed = union_within(hurried.cuts, search.steps, 1e-9, search.budget)
    assert listed.lower <= truth.upper and truth.lower <= listed.upper + hurried.unlisted


def test_a_pass_that_takes_too_much_work_is_given_up():
    grid = network_of(nx.grid_2d_graph(6, 6), (0, 0), (5, 5), demand=2, defaults={"capacity": [0.1, 0.2, 0.7]})
    search = CutSearch(graph_of(bddrel.from_dict(grid)), Budget())
    assert search.run(0.0, 0, None, 1000) is None
    assert union_probability(search.run(1e-4, 0, None, math.inf).cuts, search.steps, 0.0, 1000, search.budget) is None
