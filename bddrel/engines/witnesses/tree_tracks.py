"""Witnesses for trees: orders of their events, and their modules."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from operator import itemgetter
from time import monotonic

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.tracks import (
    FIRST_WIDTH,
    WIDENING,
    Draft,
    Track,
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


def tree_tracks(model: Model, phases: Sequence[Tree], budget: Budget) -> Iterator[Track]:
    from bddrel.engines.trees.logic import logic_of
    from bddrel.engines.trees.orders import ORDERS
    from bddrel.engines.trees.rewriting import merged

    circuit, names, gate_names = _flat(phases)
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
    yield Track([exact], diagram_phrase, most_seconds=EXACT_SECONDS + SECONDS_PER_STEP * steps)
    yield Track(_after_pilots(model, map(witness, ORDERS), budget), diagram_phrase, delay=1e-9)


def diagram_phrase(witness: Witness) -> str:
    tolerance = float(witness["tolerance"])
    return f"a decision diagram, at a tolerance of {tolerance:.2g}" if tolerance else "a whole decision diagram"


def _after_pilots(model: Model, witnesses: Iterable[Witness], budget: Budget) -> Iterator[Draft]:
    """The order that leaves least open for its time, from the tolerance that its pilot came to."""
    seconds = PILOT_SHARE * min(budget.seconds_left, 60.0)

    def pilot(witness: Witness) -> tuple[float, int, Draft]:
        draft, score, width, deadline = with_tolerance(witness), math.inf, 1, monotonic() + 2 * seconds
        with suppress(LimitError):
            while score > 0 and (started := monotonic()) < deadline - seconds:
                proved, _ = prove(model, draft(WIDENING * width), Limits(deadline - started, budget.memory))
                score, width = undecided(proved) * (monotonic() - started) ** 2, WIDENING * width
        return score, width, draft

    _, first, draft = min(map(pilot, witnesses), key=itemgetter(0))
    yield lambda width: draft(first * width // FIRST_WIDTH)


def _flat(phases: Sequence[Tree]) -> tuple[Circuit, list[str], dict[int, str]]:
    """With the id of each variable, and of each gate that has one."""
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
    """The nodes under which a depth-first walk sees all between its first two sights of them (Dutuit and Rauzy)."""
    dates: dict[int, list[int]] = defaultdict(list)
    waiting, clock = [circuit.top], count()
    while waiting:
        dates[signal := waiting.pop()].append(next(clock))
        if signal >= circuit.variables and len(dates[signal]) == 1:
            waiting += [signal, *circuit.nodes[signal - circuit.variables].inputs]
    spans: dict[int, tuple[int, int]] = {}
    for signal, node in enumerate(circuit.nodes, circuit.variables):
        if ends := [end for x in node.inputs for end in (dates[x][0], dates[x][-1], *spans.get(x, ()))]:
            spans[signal] = min(ends), max(ends)
    return {signal for signal, (first, last) in spans.items() if dates[signal][0] < first and last < dates[signal][1]}


def _with_modules(circuit: Circuit, variables: list[int], modules: set[int]) -> list[int]:
    """All the variables, these first, with each module in the place of its first one."""
    places = {variable: place for place, variable in enumerate(dict.fromkeys([*variables, *range(circuit.variables)]))}
    for signal, node in enumerate(circuit.nodes, circuit.variables):
        places[signal] = min(map(places.__getitem__, node.inputs), default=circuit.variables)
    return sorted([*range(circuit.variables), *modules], key=lambda signal: (places[signal], -signal))
