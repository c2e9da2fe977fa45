"""Cutting a circuit into modules: parts that share nothing with the rest, and so count as single variables.

They are found from the times at which a depth-first walk visits each signal, after Dutuit and Rauzy.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from bddrel.core.pacing import Pausable
from bddrel.engines.trees.canonical import canonical
from bddrel.engines.trees.logic import ALL, Logic, LogicGate, logic_of, renumbered
from bddrel.engines.trees.rewriting import merged, simplified
from bddrel.model.circuits.circuit import Circuit


class Module(NamedTuple):
    """One module, as a circuit of its own."""

    signal: int  # in the whole
    leaves: list[int]  # the signals in the whole of its variables, from its variable 1 on
    logic: Logic


class Modules(NamedTuple):
    """A whole circuit, cut into modules."""

    components: list[int]  # the circuit's own numbers of the variables, from variable 1 on
    modules: list[Module]  # each after those that are its leaves
    top: int  # a literal


def prepared(circuit: Circuit, settled: Sequence[tuple[int, bool]] = ()) -> Pausable[tuple[list[int], Logic]]:
    """The circuit's own number for each variable from 1 on, and the circuit, made `canonical` and simplified."""
    logic = merged(logic_of(circuit, dict(settled)))
    yield
    variables, logic = canonical(logic)
    return [signal - 1 for signal in variables], (yield from simplified(logic))


def modules_of(circuit: Circuit, settled: Sequence[tuple[int, bool]]) -> Pausable[Modules]:
    """The circuit's modules, with the `settled` variables held at their values."""
    components, logic = yield from prepared(circuit, settled)
    gates = list(logic.gates)
    roots = dict.fromkeys(_roots(gates, logic.top >> 1) if logic.top >> 1 >= logic.first_gate else ())
    yield
    return Modules(components, [_module(gates, root, roots) for root in roots], logic.top)


class _Visits(NamedTuple):
    """Some inputs of a gate, and the times of the first and the last visit to them and all that lies under them."""

    first: int
    last: int
    literals: list[int]


def _roots(gates: list[LogicGate], top: int) -> list[int]:
    """The modules' gates. Inputs of an AND that make a module between them get a new AND, which joins `gates`."""
    first, last, ends = _visit_times(gates, top)
    roots = []

    def joined(literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        roots.append(len(gates))
        gates.append((ALL, tuple(literals)))
        return 2 * roots[-1]

    for signal, end in ends.items():
        start, (need, inputs) = first[signal], gates[signal]
        spans = _united(sorted([(first[literal >> 1], last[literal >> 1], literal) for literal in inputs]))
        if need == ALL and len(spans) > 1 and len(inputs) > 2:
            own = [joined(span.literals) for span in spans if start < span.first and span.last < end]
            rest = [literal for span in spans if span.first < start or end < span.last for literal in span.literals]
            if own:
                gates[signal] = ALL, (*rest, joined(own)) if rest else tuple(own)
        if start < spans[0].first and spans[-1].last < end:
            roots.append(signal)
        first[signal], last[signal] = min(start, spans[0].first), max(last[signal], spans[-1].last)
    return roots


def _visit_times(gates: list[LogicGate], top: int) -> tuple[list[int], list[int], dict[int, int]]:
    """The times of each signal's first visit, of its last visit, and of the end of the first visit to each gate."""
    first, last, ends = [0] * len(gates), [0] * len(gates), {}
    clock = first[top] = 1
    trail = [(top, iter(gates[top][1]))]
    while trail:
        for literal in trail[-1][1]:
            clock = last[signal := literal >> 1] = clock + 1
            if not first[signal]:
                first[signal] = clock
                if inputs := gates[signal][1]:
                    trail.append((signal, iter(inputs)))
                    break
        else:
            signal = trail.pop()[0]
            clock = ends[signal] = last[signal] = clock + 1
    return first, last, ends


def _united(ascending: list[tuple[int, int, int]]) -> list[_Visits]:
    """The inputs in groups, so that those whose visits overlap in time are together."""
    spans: list[_Visits] = []
    for first, last, literal in ascending:
        if spans and first <= spans[-1].last:
            spans[-1].literals.append(literal)
            if last > spans[-1].last:
                spans[-1] = _Visits(spans[-1].first, last, spans[-1].literals)
        else:
            spans.append(_Visits(first, last, [literal]))
    return spans


def _module(gates: list[LogicGate], root: int, roots: Collection[int]) -> Module:
    leaves: dict[int, None] = {}
    inner: dict[int, None] = {}
    trail = [(root, iter(gates[root][1]))]
    while trail:
        for literal in trail[-1][1]:
            if (signal := literal >> 1) in roots or not gates[signal][1]:
                leaves[signal] = None
            elif signal not in inner:
                trail.append((signal, iter(gates[signal][1])))
                break
        else:
            inner[trail.pop()[0]] = None
    return Module(root, list(leaves), renumbered(gates, list(leaves), list(inner), 2 * root))
