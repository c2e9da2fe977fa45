"""Compiling every kernel, by putting a small problem of each kind through it."""

import math
from itertools import combinations
from string import ascii_lowercase
from typing import Any, cast

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.distribution import Distribution
from bddrel.core.kernels import load_kernels
from bddrel.core.pacing import finish
from bddrel.engines.chain.growth import ChainGrowth
from bddrel.engines.diagrams.failing_sets import failing_sets
from bddrel.engines.diagrams.family import Family
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.flows.decompose import decompose
from bddrel.engines.flows.likely_cuts import CutPass, run_cut_passes
from bddrel.engines.flows.lower_tail import LowerTail
from bddrel.engines.frontier.scan_tasks import scan_whole
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.projects.deadline import deadline_diagram
from bddrel.engines.projects.meet_in_the_middle import join_halves
from bddrel.engines.projects.schedule import schedule_of
from bddrel.engines.projects.spectrum import CostSpectrum
from bddrel.engines.projects.split import best_splits
from bddrel.engines.seeds import seeds
from bddrel.engines.selection.likeliest import LikelyPoints
from bddrel.engines.selection.of_networks import select
from bddrel.engines.sensitivity.conditionals import from_whole_diagram
from bddrel.engines.targets.counting import CountingSpec
from bddrel.engines.targets.target_graph import TargetGraph
from bddrel.engines.trees.logic import ALL, Logic
from bddrel.engines.trees.passes import Refiner
from bddrel.model.build import from_dict
from bddrel.model.networks.network import Network
from bddrel.model.project import Project
from bddrel.scheduler import start_kernels
from bddrel.scheduler.contract import Workspace
from bddrel.systems import system_of


def compile_kernels() -> None:
    budget = Budget(compiled=True)
    binary = _network({"reliability": 0.9})
    flow = _network({"capacity": [0.1, 0.2, 0.7]}, demand=3)
    large_flow = _network({"capacity": {0: 0.1, 101: 0.2, 200: 0.7}}, demand=300)  # its tables have wider entries
    for network in (binary, _network({"reliability": 0.9}, directed=True), flow, large_flow):
        scan_whole(1, 0, Workspace(graph_of(network), budget))
    too_wide_for_tables = _network({"reliability": 0.9}, nodes=ascii_lowercase)
    scan_whole(32, 0, Workspace(graph_of(too_wide_for_tables), budget))
    for network in (binary, flow):
        for method in (select, decompose, seeds):
            list(method(graph_of(network), budget))
    run_cut_passes(0, CutPass(), 1.0, Workspace(graph_of(flow), budget))
    finish(LowerTail([Distribution((0, 1), (0.5, 0.5))], 0, 0).probability(1, 0.1, budget), budget)
    list(ChainGrowth(graph_of(_network({"reliability": 0.9}, terminals=list("sat"))), budget).rounds())
    quorum = system_of(_network({"reliability": 0.9}, terminals=list("sabt"), at_least=2))
    quorum.bdd(budget)
    targets = TargetGraph.of(_network({"reliability": 0.9}, terminals=list("sabt")), 2)
    scan(CountingSpec(targets, range(len(targets.graph.links))), 2, budget)
    list(LikelyPoints(quorum.point_search(Side.LOWER, budget), Side.LOWER, budget, budget.memory, 1))
    from_whole_diagram(binary, budget, math.inf)
    system = system_of(binary)
    Family(system.bdd(budget), system.structure, Side.LOWER, budget)
    failing_sets(system.bdd(budget), len(system.components), budget)
    vote = Logic((*[(ALL, ())] * 4, (2, (2, 4, 6))), 4, 8)
    finish(Refiner(vote, budget).refined([(0.5, 0.5)] * 4), budget)
    load_kernels(start_kernels, True).size_of(np.zeros(0))
    schedule = schedule_of(_project())
    diagram = finish(deadline_diagram(schedule, 64, round_up=True), budget)
    finish(CostSpectrum(schedule, diagram, budget).extend(1), budget)
    finish(join_halves(finish(best_splits([schedule], 1), budget)[0], 64, budget, round_up=True), budget)


def _network(law: dict[str, Any], nodes: str = "sabct", **keys: Any) -> Network:
    """A complete graph, which no reduction makes trivial."""
    links = [{"from": tail, "to": head} for tail, head in combinations(nodes, 2)]
    return cast(Network, from_dict({"terminals": ["s", "t"], "defaults": law, "links": links, **keys}))


def _project() -> Project:
    outcomes = [{"duration": 1, "cost": 9, "probability": 0.5}, {"duration": 2, "cost": 5, "probability": 0.5}]
    activities = [{"id": "a", "outcomes": outcomes}, {"id": "b", "after": ["a"], "outcomes": outcomes}]
    return cast(Project, from_dict({"deadline": 3, "budget": 14, "activities": activities}))
