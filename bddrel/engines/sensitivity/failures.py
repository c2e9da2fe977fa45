"""Importance where the diagram does not fit: some of the failures, split by each component's state.

They are the failures that a narrowed scan of a contraction minor finds. What is left of the upper bound on Q limits
what all other failures can add.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import ZERO, Interval
from bddrel.engines.frontier.layer import ROUNDINGS_PER_LAYER, bytes_per_state, first_layer, next_layer
from bddrel.engines.frontier.layer_kernels import FAILS, WORKS
from bddrel.engines.frontier.spec import TABLE_MEMORY_SHARE, Spec, TooWideError
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.frontier.whole_diagram import ScanLevel
from bddrel.engines.frontier.width_limit import WidthLimiter
from bddrel.engines.graphs.graph import Graph
from bddrel.engines.graphs.merge_log import PartProbabilities, logged_reduction
from bddrel.engines.sensitivity.conditionals import forward
from bddrel.engines.sensitivity.kept_diagram import Branching, branchings_of, order_for
from bddrel.scheduler.contract import Engine, Situation, Task, TaskResult, Workspace

FIRST_SIZE, FIRST_WIDTH = 48, 256
GROWTH, WIDENING = 1.5, 4
LOSS_TOLERATED = 0.25  # of the failures not yet found


class Failures(NamedTuple):
    """An event in which the system fails."""

    probability: Interval
    given: dict[int, list[Interval]]  # its probability given each state, for the components that it depends on
    lost: float = 0.0  # about how much a wider scan could add
    whole: bool = False  # the minor is the network


NO_FAILURES = Failures(ZERO, {})


class FailureSearch(Engine):
    """Finds ever more of a network's failures.

    It grows the minor while the scan loses little, and widens the scan when it loses much.
    """

    name = "importance"

    def __init__(self, listener: Callable[[Failures], None]) -> None:
        self.listener = listener
        self.size, self.width = FIRST_SIZE, FIRST_WIDTH

    def propose(self, situation: Situation) -> Task:
        return partial(_find, self.size, self.width)

    def learn(self, notes: Failures, known: Bounds) -> None:
        self.listener(notes)
        rest = known.unreliability.upper - notes.probability.lower
        if notes.whole and not notes.lost:
            self.ended = "exhausted"
        elif notes.whole or notes.lost > LOSS_TOLERATED * rest:
            self.width *= WIDENING
        else:
            self.size = math.ceil(self.size * GROWTH)


def _find(size: int, width: int, workspace: Workspace) -> TaskResult:
    return TaskResult(UNKNOWN, settled_failures(size, width, workspace))


def settled_failures(size: int, width: int, workspace: Workspace) -> Failures:
    """The failures found in the minor with `size` links, by a scan that keeps `width` states in a layer.

    Raises MemoryError if that does not fit.
    """
    network, budget = workspace.problem, workspace.budget
    graph, merge_log = workspace.once("reduction", lambda: logged_reduction(network, neutral=False))
    budget.check()
    whole = size >= len(graph.links)
    minor = graph if whole else _minor(graph, size, workspace)
    if minor is None:
        return NO_FAILURES
    try:
        spec = spec_for(minor, order_for(minor, budget, math.inf, most_effort=width * size).links)
    except TooWideError:
        raise MemoryError from None
    levels, lost = _narrowed_diagram(spec, width, budget)
    if not levels:
        return NO_FAILURES._replace(whole=whole)
    probabilities = merge_log.probabilities(network)
    probability, given = _split(branchings_of(minor, levels), probabilities, merge_log.roundings, budget)
    for merged, part, chances, table in merge_log.backward(probabilities):
        if (own := given.get(merged)) is not None:
            given[part] = [sum((p * own[state] for p, state in zip(chances, row, strict=True)), ZERO) for row in table]
    return Failures(
        probability, {part: own for part, own in given.items() if part < merge_log.component_count}, lost, whole
    )


def _minor(graph: Graph, size: int, workspace: Workspace) -> Graph | None:
    from bddrel.engines.graphs.minors import contraction_minor
    from bddrel.engines.graphs.regions import Bottlenecks
    from bddrel.engines.graphs.resistors import Resistors  # SciPy, which the smallest models never need

    region = workspace.once("region", lambda: Bottlenecks(Resistors(graph)))
    minor = contraction_minor(graph, region.links(size, workspace.budget))
    return minor and replace(minor, links=[link for link in minor.links if link.tail != link.head])


def _narrowed_diagram(spec: Spec, width: int, budget: Budget) -> tuple[list[ScanLevel], float]:
    """A diagram that fails only where the system does, and the most that merging and dropping states have lost."""
    levels, layer, stored, limiter = [], first_layer(spec.root), 0, WidthLimiter(budget)
    for step in spec.steps(budget, width):
        if stored + len(layer.keys) * bytes_per_state(step) > (1 - TABLE_MEMORY_SHARE) * budget.memory:
            raise MemoryError
        edges = np.empty((len(layer.keys), len(step.probabilities)), np.int32)
        layer = next_layer(layer, step, budget, edges).layer
        if len(layer.keys) > width and not step.provisional:
            layer, rows = limiter.limited_with_rows(layer, width, step)
            ends = np.empty(2, np.int32)
            ends[[FAILS, WORKS]] = FAILS, WORKS
            edges = np.append(rows, ends).astype(np.int32)[edges]
        levels.append(ScanLevel(step.component, step.probabilities, edges))
        stored += 2 * edges.nbytes  # with the masses of the forward pass
        if not len(layer.keys):
            break
    if levels:
        last = levels[-1].edges
        last[last >= 0] = FAILS
    return levels, limiter.most_failing + limiter.excess


def _split(
    branchings: list[Branching], probabilities: PartProbabilities, roundings: int, budget: Budget
) -> tuple[Interval, dict[int, list[Interval]]]:
    """The probability of reaching FAILS, and the same given each state of each part."""
    masses, failed = forward(branchings, probabilities, budget)
    roundings += sum(ROUNDINGS_PER_LAYER + 2 + edges.shape[1] for _, edges in branchings)
    values = ends = np.zeros(2)
    ends[FAILS] = 1.0
    given = {}
    for depth, (part, edges) in reversed(list(enumerate(branchings))):
        budget.check()
        children = values[edges]
        sums = failed[depth] + masses[depth] @ children
        given[part] = [Interval.around(total, roundings + len(edges)) for total in sums.tolist()]
        values = np.concatenate([children @ np.array(probabilities[part]), ends])
    return Interval.around(failed[-1], roundings), given
