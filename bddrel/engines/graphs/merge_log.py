"""A log of the reductions' merges, with which a reduced graph serves for any probabilities of the components.

Sweeps replay the log forward, and importance follows it back to the user's components.

A *part* is anything that has states. The parts are numbered: the user's components, then one constant part that has a
single state, then the result of each merge. States that cannot occur are kept, since a study may force them or make
them possible.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import fsum
from typing import NamedTuple, Protocol

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.core.interval import SMALLEST_DOUBLE, Interval
from bddrel.engines.graphs.graph import ROUNDINGS_PER_COMPONENT, Graph, graph_of
from bddrel.engines.graphs.link_risks import risks_of, with_risks
from bddrel.engines.graphs.reduce import ROUNDINGS_PER_MERGE, Rule, reduce
from bddrel.engines.graphs.risk_reductions import disconnecting_risks
from bddrel.model.networks.network import Network
from bddrel.model.types import Component, Link, States

PartProbabilities = list[tuple[float, ...]]  # for each part, the probabilities of its states


class HasComponents(Protocol):
    """Anything that lists its components: a network, or a system of any kind."""

    @property
    def components(self) -> Sequence[Link | Component]: ...


class NumberedCapacity(Distribution):
    """A capacity that knows the number of its part. Its probabilities only steer heuristics."""

    number: int


class Merge(NamedTuple):
    """One merge of two parts, given by their numbers."""

    first: int
    second: int
    outcomes: list[list[int]]  # the result's state for each state of the first and of the second; never descending


class MergeLog(NamedTuple):
    """The merges that reduced one network, in order."""

    component_count: int
    merges: list[Merge]
    roundings: int  # in the probabilities of all parts

    def probabilities(self, network: HasComponents) -> PartProbabilities:
        """The probabilities of every part, for the logged network or one that differs only in its probabilities.

        Only a state that cannot occur gets 0.
        """
        parts = [*(component.states.probabilities for component in network.components), (1.0,)]
        for first, second, outcomes in self.merges:
            terms: list[list[float]] = [[] for _ in range(outcomes[-1][-1] + 1)]
            for p, row in zip(parts[first], outcomes, strict=True):
                for q, state in zip(parts[second], row, strict=True):
                    if p and q:
                        terms[state].append(p * q)
            parts.append(tuple(max(fsum(products), SMALLEST_DOUBLE) if products else 0.0 for products in terms))
        return parts

    def backward(
        self, probabilities: PartProbabilities
    ) -> Iterator[tuple[int, int, list[Interval], Sequence[Sequence[int]]]]:
        """The merges from the last to the first, each once for either of its two parts.

        An item is: the number of the merged part, the number of this part, the probabilities of the other part, and a
        table of the merged part's state for each state of this part and of the other.
        """
        roundings = [ROUNDINGS_PER_COMPONENT] * self.component_count + [0]
        for first, second, _ in self.merges:
            roundings.append(roundings[first] + roundings[second] + ROUNDINGS_PER_MERGE)
        for merged, (first, second, outcomes) in reversed(list(enumerate(self.merges, self.component_count + 1))):
            for part, other, table in ((first, second, outcomes), (second, first, list(zip(*outcomes, strict=True)))):
                yield merged, part, [Interval.around(p, roundings[other]) for p in probabilities[other]], table


def logged_reduction(network: Network, *, neutral: bool) -> tuple[Graph, MergeLog]:
    """The reduced graph, whose capacities are all `NumberedCapacity` objects, and the log of its merges.

    Opposite arcs stay apart, since each has its own importance. A `neutral` graph gives all states of a component the
    same probability, so it is the same whatever the network's probabilities are.
    """
    graph = graph_of(_with_every_state_possible(network, neutral))
    recorder = _Recorder(len(network.components))
    parts = []
    for number, (component, capacity) in enumerate(zip(network.components, graph.distributions, strict=True)):
        stated = component.states.capacities
        if len(stated) == len(capacity.capacities):
            parts.append(_numbered(capacity, number))
        else:  # the demand cannot tell the highest states apart
            capped = [*capacity.capacities, *[graph.demand] * (len(stated) - len(capacity.capacities))]
            parts.append(recorder.record(number, recorder.constant, [[whole] for whole in capped], capacity))
    distributions = [
        with_risks(part, risks_of(distribution))
        for part, distribution in zip(parts, graph.columns.capacities(), strict=False)
    ]
    graph = replace(
        graph,
        links=replace(graph.columns, distribution_index=np.arange(len(graph.links)), distributions=distributions),
        failing_nodes=dict(zip(graph.failing_nodes, parts[len(graph.links) : graph.first_risk], strict=True)),
        shared_risks=parts[graph.first_risk :],
    )
    graph = reduce(graph, record=recorder, disconnecting=disconnecting_risks(graph))
    return graph, MergeLog(len(parts), recorder.merges, graph.roundings)


def _with_every_state_possible(network: Network, neutral: bool) -> Network:
    @cache
    def possible(states: States) -> States:
        even = 1 / len(states.capacities)
        return States(states.capacities, tuple(even if neutral else p or SMALLEST_DOUBLE for p in states.probabilities))

    return network.with_parts([part._replace(states=possible(part.states)) for part in network.components])


def _numbered(capacity: Distribution, number: int) -> NumberedCapacity:
    part = NumberedCapacity(*capacity)
    part.number = number
    return part


class _Recorder:
    """The `reduce.Recorder` that logs each merge, and numbers its result."""

    def __init__(self, component_count: int) -> None:
        self.constant = component_count
        self.merges: list[Merge] = []

    def __call__(self, rule: Rule, first: Distribution, second: Distribution, result: Distribution) -> NumberedCapacity:
        numbers = [part.number if isinstance(part, NumberedCapacity) else self.constant for part in (first, second)]
        capacities = [[rule(a, b) for b in second.capacities] for a in first.capacities]
        return self.record(numbers[0], numbers[1], capacities, result)

    def record(self, first: int, second: int, capacities: list[list[int]], result: Distribution) -> NumberedCapacity:
        state = {capacity: index for index, capacity in enumerate(result.capacities)}
        self.merges.append(Merge(first, second, [[state[capacity] for capacity in row] for row in capacities]))
        return _numbered(result, self.constant + len(self.merges))
