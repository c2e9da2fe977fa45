"""One diagram for networks that differ only in their probabilities."""

import itertools
from collections.abc import Hashable
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import OutOfTimeError
from bddrel.model.networks.network import Network
from bddrel.scheduler.contract import Engine, Situation, Task, TaskResult, Workspace

if TYPE_CHECKING:
    from bddrel.engines.sensitivity.kept_diagram import KeptDiagram

# What a diagram may cost for each network that it serves, before bounding each on its own is the better way.
STATES_EACH, BYTES_EACH = 4e6, 2**26
MOST_SERVED = 32  # evaluating a larger diagram would cost more than bounding

_keys = itertools.count()


@dataclass
class DiagramCache:
    """The key to one diagram for `count` systems that probably differ only in their probabilities.

    The workers keep the diagram itself, and reuse it only for an equal structure.
    """

    count: int
    seconds: float  # for work that serves them all
    hopeless: bool = False  # that work was tried, and did not fit
    key: int = field(default_factory=lambda: next(_keys))


class SharedDiagram(Engine):
    """The engine that evaluates a cached diagram for a `Network`. Each worker keeps the last diagram that it built."""

    name = "frontier"

    def __init__(self, diagram_cache: DiagramCache) -> None:
        self.diagram_cache = diagram_cache

    def propose(self, situation: Situation) -> Task:
        return partial(_evaluate, self.diagram_cache)

    def learn(self, notes: bool, known: Bounds) -> None:
        self.diagram_cache.hopeless |= notes
        self.ended = "memory"


def _evaluate(diagram_cache: DiagramCache, workspace: Workspace) -> TaskResult:
    key = diagram_cache.key, _structure_of(workspace.problem)
    if key not in workspace.common:
        workspace.common.clear()
        workspace.common[key] = _built(diagram_cache, workspace)
    if diagram := workspace.common[key]:
        workspace.budget.used("nodes", sum(len(edges) for _, edges in diagram.branchings))
        return TaskResult(diagram.bounds(workspace.problem))
    return TaskResult(UNKNOWN, workspace.budget.compiled)


def _structure_of(network: Network) -> Hashable:
    """All that a network's diagram depends on, which is everything but its probabilities."""
    links = tuple((link.tail, link.head, link.directed) for link in network.links)
    states = tuple((part.id, part.states.capacities) for part in network.components)
    return network.terminals, network.demand, links, states, network.risk_members


def _built(diagram_cache: DiagramCache, workspace: Workspace) -> "KeptDiagram | None":
    """The network's diagram, or None if it costs more than bounding each network on its own."""
    from bddrel.engines.sensitivity.kept_diagram import kept_diagram_of

    budget, served = copy(workspace.budget), min(diagram_cache.count, MOST_SERVED)
    budget.deadline = min(budget.deadline, monotonic() + diagram_cache.seconds)
    budget.memory = min(budget.memory // 2, BYTES_EACH * served)
    try:
        return kept_diagram_of(workspace.problem, budget, STATES_EACH * served)
    except (MemoryError, OutOfTimeError):
        workspace.budget.check()  # a task that was called off says nothing of the diagram
        return None
