"""Compiling every kernel, by putting a small problem of each kind through it."""

import math
from itertools import combinations
from typing import Any

from bddrel.boundary.diagrams import diagram_of
from bddrel.boundary.family import Family
from bddrel.boundary.structure import structure_of
from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.decompose import decompose
from bddrel.engines.engine import Workspace
from bddrel.engines.seeds import seeds
from bddrel.engines.sweep_tasks import sweep_whole
from bddrel.model.build import from_dict
from bddrel.model.types import Network, Project
from bddrel.network.graph import graph_of
from bddrel.pointsets.states import Side
from bddrel.projects.deadline import deadline_diagram
from bddrel.projects.schedule import schedule_of
from bddrel.projects.spectrum import Spectrum
from bddrel.selection.networks import select
from bddrel.studies.conditionals import from_whole_diagram


def compile_kernels() -> None:
    budget = Budget(compiled=True)
    binary = _network({"reliability": 0.9})
    flow = _network({"capacity": [0.1, 0.2, 0.7]}, demand=3)
    large_flow = _network({"capacity": {0: 0.1, 101: 0.2, 200: 0.7}}, demand=300)  # its tables have wider entries
    for network in (binary, _network({"reliability": 0.9}, directed=True), flow, large_flow):
        sweep_whole(1, 0, Workspace(graph_of(network), budget))
    for network in (binary, flow):
        for method in (select, decompose, seeds):
            list(method(graph_of(network), budget))
    from_whole_diagram(binary, budget, math.inf)
    structure = structure_of(binary)
    Family(diagram_of(binary, structure, budget), structure, Side.LOWER, budget)
    schedule = schedule_of(_project())
    diagram = finish(deadline_diagram(schedule, 64, round_up=True), budget)
    finish(Spectrum(schedule, diagram, budget).extend(1), budget)


def _network(law: dict[str, Any], **keys: Any) -> Network:
    """Complete on five nodes, which no reduction makes trivial."""
    links = [{"from": tail, "to": head} for tail, head in combinations("sabct", 2)]
    network = from_dict({"source": "s", "target": "t", "defaults": law, "links": links, **keys})
    assert isinstance(network, Network)
    return network


def _project() -> Project:
    outcomes = [{"duration": 1, "cost": 9, "probability": 0.5}, {"duration": 2, "cost": 5, "probability": 0.5}]
    activities = [{"id": "a", "outcomes": outcomes}, {"id": "b", "after": ["a"], "outcomes": outcomes}]
    project = from_dict({"deadline": 3, "budget": 14, "activities": activities})
    assert isinstance(project, Project)
    return project
