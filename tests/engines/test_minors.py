"""Minors bound the network from the right side, whichever links they keep."""

import random
from itertools import pairwise

import numpy as np
import oracle
import pytest
from cases import BINARY_KINDS, FLOW_KINDS, random_network

from bddrel.core.budget import Budget
from bddrel.engines.frontier.scan_tasks import scan_minor
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.minors import contraction_minor, deletion_minor
from bddrel.engines.graphs.reduce import reduce
from bddrel.engines.graphs.regions import REGIONS
from bddrel.model.build import from_dict
from bddrel.scheduler.contract import ConstantSystemError, Workspace

KINDS = BINARY_KINDS | FLOW_KINDS


def scanned(minor, width):
    minor = reduce(minor)
    return scan(spec_for(minor, range(len(minor.links))), width, Budget()).bounds


@pytest.mark.parametrize("kind", KINDS)
def test_deleting_any_links_makes_it_worse_and_contracting_any_better(kind):
    informative = 0
    for seed in range(15):
        document = random_network(seed, **KINDS[kind])
        truth = oracle.unreliability(document)
        graph = graph_of(from_dict(document))
        rng = random.Random(seed)
        for width in (1, 2, 3, 4, 1000):
            kept = np.array(rng.sample(range(len(graph.links)), len(graph.links) - rng.randint(1, 3)), int)
            upper = scanned(deletion_minor(graph, kept), width).from_worse_system()
            oracle.assert_holds(upper, truth)
            if minor := contraction_minor(graph, kept):
                lower = scanned(minor, width).from_better_system()
                oracle.assert_holds(lower, truth)
                informative += lower.unreliability.lower > 0 and upper.unreliability.upper < 1
    assert informative > 10


@pytest.mark.parametrize("kind", KINDS)
def test_every_region_bounds_the_truth_as_it_grows(kind):
    proper = 0
    for seed in range(16):
        document = random_network(seed, **KINDS[kind])
        truth = oracle.unreliability(document)
        workspace = Workspace(graph_of(from_dict(document)), Budget())
        for region in [*REGIONS, *["mending"] * (not {"terminals", "flow"} & KINDS[kind].keys())]:
            for size, width in ((1, 4), (3, 2), (5, 1), (7, 3), (100, 1000)):
                try:
                    bounds = scan_minor(region, size, width, workspace).bounds
                except ConstantSystemError as settled:
                    bounds = settled.bounds
                oracle.assert_holds(bounds, truth)
                proper += not bounds.exact
    assert proper > 20


def test_the_bypass_region_finds_the_long_way_round_a_weak_link():
    def street(name, start, end, length, unreliability):
        stops = [start, *(f"{name}{step}" for step in range(length)), end]
        rungs = [*pairwise(stops), *zip(stops, stops[2:], strict=False)]
        return [{"from": a, "to": b, "directed": True, "unreliability": unreliability} for a, b in rungs]

    weak = {"from": "a", "to": "b", "directed": True, "unreliability": 0.1}
    links = [
        *street("in", "s", "a", 4, 1e-4),
        weak,
        *street("out", "b", "t", 4, 1e-4),
        *street("way", "a", "b", 8, 1e-4),
    ]
    for index in range(6):
        links += street(f"idle{index}-", "s", "a", 5, 1e-4)
    workspace = Workspace(graph_of(from_dict({"source": "s", "target": "t", "links": links})), Budget())
    done = scan_minor("mending", 25, 1000, workspace)
    assert not done.notes.is_whole
    assert done.bounds.unreliability.upper < 1e-3
