"""Witnesses for trees: orders of their events, and their modules."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from operator import itemgetter
from time import monotonic

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.strategies import (
    FIRST_WIDTH,
    WIDENING,
    Candidate,
    Strategy,
    Witness,
    undecided,
    with_tolerance,
    without_width,
)
from bddrel.model.circuits.circuit import Circuit, Node
from bddrel_checker.cases import Model
from bddrel_checker.certificate import prove
from bddrel_checker.limits import LimitError, Limits
from bddrel_checker.trees import Below, Signal, Tree

EXACT_SECONDS, SECONDS_PER_STEP = 0.5, 1e-4  # for a first try with no tolerance; and more for each step of a gate
PILOT_SHARE = 0.01  # of the time, for trying one order


def tree_strategies(model: Model, phases: Sequence[Tree], budget: Budget) -> Iterator[Strategy]:
    """The strategies for one tree or a mission of trees: a brief try at the whole diagram, then tolerances."""
    from bddrel.engines.trees.logic import logic_of
    from bddrel.engines.trees.orders import ORDERS
    from bddrel.engines.trees.rewriting import merged

    circuit, names, gate_names = _circuit_of(phases)
    logic, modules, ids = (
        merged(logic_of(circuit, {})),
        _modules(circuit) & gate_names.keys(),
        dict(enumerate(names)) | gate_names,
    )

    def witness(order_of: Callable[..., list[int]]) -> Witness:
        budget.check()
        signals = _with_modules(circuit, [signal - 1 for signal in order_of(logic)], modules)
        return {"type": "diagram", "order": [ids[signal] for signal in signals]}

    gates = [gate for tree in phases for gate in tree.gates.values()]
    steps = sum(len(gate.inputs) * max(1, min(gate.least, len(gate.inputs) - gate.least)) for gate in gates)
    exact = without_width(witness(ORDERS[0]) | {"tolerance": "0"})
    yield Strategy([exact], diagram_phrase, most_seconds=EXACT_SECONDS + SECONDS_PER_STEP * steps)
    yield Strategy(_best_order_candidates(model, map(witness, ORDERS), budget), diagram_phrase, delay=1e-9)


def orders_of_events(tree: Tree, budget: Budget) -> Iterator[list[str]]:
    """Several orders of all the components and risks of a tree, for a diagram that takes no modules."""
    from bddrel.engines.trees.logic import logic_of
    from bddrel.engines.trees.orders import ORDERS
    from bddrel.engines.trees.rewriting import merged

    circuit, names, _ = _circuit_of([tree])
    logic = merged(logic_of(circuit, {}))
    for order_of in ORDERS:
        budget.check()
        yield list(dict.fromkeys([*(names[signal - 1] for signal in order_of(logic)), *names]))


def diagram_phrase(witness: Witness) -> str:
    tolerance = float(witness["tolerance"])
    return f"a decision diagram, at a tolerance of {tolerance:.2g}" if tolerance else "a whole decision diagram"


def _best_order_candidates(model: Model, witnesses: Iterable[Witness], budget: Budget) -> Iterator[Candidate]:
    """One candidate, in the order that left least open for its time in a pilot run, from that run's tolerance."""
    seconds = PILOT_SHARE * min(budget.seconds_left, 60.0)

    def pilot(witness: Witness) -> tuple[float, int, Candidate]:
        candidate, score, width, deadline = with_tolerance(witness), math.inf, 1, monotonic() + 2 * seconds
        with suppress(LimitError):
            while score > 0 and (started := monotonic()) < deadline - seconds:
                proved, _ = prove(model, candidate(WIDENING * width), Limits(deadline - started, budget.memory))
                score, width = undecided(proved) * (monotonic() - started) ** 2, WIDENING * width
        return score, width, candidate

    _, first, candidate = min(map(pilot, witnesses), key=itemgetter(0))
    yield lambda width: candidate(first * width // FIRST_WIDTH)


def _circuit_of(phases: Sequence[Tree]) -> tuple[Circuit, list[str], dict[int, str]]:
    """One circuit for all the phases, with the id of each variable, and of each gate that has one."""
    names = list(dict.fromkeys(name for tree in phases for name in (*tree.risks, *tree.components)))
    variables, nodes, tops = {name: number for number, name in enumerate(names)}, list[Node](), []

    def added(node: Node) -> int:
        nodes.append(node)
        return len(names) + len(nodes) - 1

    for tree in phases:
        signals: dict[Signal, int] = {}
        for signal, (inputs, least, most, parity) in tree.gates.items():
            for leaf in inputs:
                if isinstance(leaf, Below) and leaf not in signals:
                    causes = (*tree.risks_of([leaf.component]), leaf.component)
                    signals[leaf] = added(Node.at_least(1, map(variables.__getitem__, causes)))
            signals[signal] = added(Node(tuple(map(signals.__getitem__, inputs)), least, most, parity))
        tops.append(signals[signal])
    top = added(Node.at_least(1, tops))
    gates = {number: name for name, number in signals.items() if isinstance(name, str) and len(phases) == 1}
    return Circuit(len(names), tuple(nodes), top), names, gates


def _modules(circuit: Circuit) -> set[int]:
    """The gates that are modules, by the method of Dutuit and Rauzy.

    A depth-first walk sees all that lies under a module between its first two visits to the module.
    """
    visits: dict[int, list[int]] = defaultdict(list)
    waiting, clock = [circuit.top], count()
    while waiting:
        visits[signal := waiting.pop()].append(next(clock))
        if signal >= circuit.variables and len(visits[signal]) == 1:
            waiting += [signal, *circuit.nodes[signal - circuit.variables].inputs]
    spans: dict[int, tuple[int, int]] = {}
    for signal, node in enumerate(circuit.nodes, circuit.variables):
        if ends := [end for x in node.inputs for end in (visits[x][0], visits[x][-1], *spans.get(x, ()))]:
            spans[signal] = min(ends), max(ends)
    return {signal for signal, (first, last) in spans.items() if visits[signal][0] < first and last < visits[signal][1]}


def _with_modules(circuit: Circuit, variables: list[int], modules: set[int]) -> list[int]:
    """An order of all the variables, with these first, and with each module in the place of its first variable."""
    places = {variable: place for place, variable in enumerate(dict.fromkeys([*variables, *range(circuit.variables)]))}
    for signal, node in enumerate(circuit.nodes, circuit.variables):
        places[signal] = min(map(places.__getitem__, node.inputs), default=circuit.variables)
    return sorted([*range(circuit.variables), *modules], key=lambda signal: (places[signal], -signal))
