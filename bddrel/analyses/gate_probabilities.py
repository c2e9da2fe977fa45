"""The probability of each gate and each event of a fault tree."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any, cast

from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.interval import Interval
from bddrel.core.pacing import finish
from bddrel.engines.trees.solving import BRIEF_SEARCH, CircuitProblem, exact_bounds
from bddrel.model.base import Model
from bddrel.model.circuits.circuit import Circuit, NamedCircuit
from bddrel.model.circuits.trees import CircuitModel
from bddrel.systems import system_of
from bddrel.systems.variants.expansion import variants_over_time


def gate_probabilities(tree: Model, budget: Budget) -> dict[str, Interval]:
    """By id, the probabilities of the gates and events that are worked out within the budget, inputs first.

    They count the shared risks and the common causes. Ranges need a coherent tree, in which each gate follows all its
    events in one direction, so its probability lies between those at the corners.
    """
    models = variants_over_time(tree).map(lambda variant: cast(CircuitModel, system_of(variant).model))
    circuit, gates = models.first.circuit, cast(NamedCircuit, tree.named_circuit()).node_ids
    # `Circuit.with_causes` puts an OR, of an event and its causes, before the tree's own gates.
    added = len(circuit.nodes) - len(gates)
    ors = {node.inputs[0]: signal for signal, node in enumerate(circuit.nodes[:added], circuit.variables)}
    signals = {event.id: ors.get(variable, variable) for variable, event in enumerate(tree.parts())}
    signals |= {name: signal for signal, name in enumerate(gates, circuit.variables + added)}
    chances, found = models.map(CircuitModel.chances), {}
    kept: dict[Hashable, Any] = {}

    def probability(signal: int) -> Interval:
        part, variables = _under(circuit, signal)
        problems = chances.map(lambda own: CircuitProblem(part, [own[variable] for variable in variables], {}))
        return problems.monotone_mean(
            lambda problem: finish(exact_bounds(problem, kept, budget, BRIEF_SEARCH), budget).unreliability
        )

    for name, signal in signals.items():
        if budget.seconds_left > 0:
            with suppress(OutOfTimeError, MemoryError):
                found[name] = probability(signal) & ANY_PROBABILITY
    return found


def _under(circuit: Circuit, top: int) -> tuple[Circuit, list[int]]:
    """The part of a circuit under a signal, and the old number of each of its variables."""
    reached, waiting = {top}, [top]
    while waiting:
        if (signal := waiting.pop()) >= circuit.variables:
            new = set(circuit.nodes[signal - circuit.variables].inputs) - reached
            reached |= new
            waiting += new
    place = {signal: number for number, signal in enumerate(sorted(reached))}
    variables = [signal for signal in place if signal < circuit.variables]
    nodes = (circuit.nodes[signal - circuit.variables] for signal in place if signal >= circuit.variables)
    renumbered = tuple(node._replace(inputs=tuple(map(place.__getitem__, node.inputs))) for node in nodes)
    return Circuit(len(variables), renumbered, place[top]), variables
