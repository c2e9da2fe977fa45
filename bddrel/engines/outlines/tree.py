"""The part of a fault tree to draw. The events under a gate stand in one column, with the gates that are not opened."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from types import MappingProxyType
from typing import Literal, NamedTuple

from bddrel.model.circuits.gates import Gate
from bddrel.model.circuits.trees import FaultTree

MOST_COLUMNS, MOST_LEVELS, MOST_STACKED = 7, 6, 8


class Leaf(NamedTuple):
    """An input that is drawn with nothing under it: an event, a constant, a closed gate, or "so many more"."""

    text: str
    shape: Literal["event", "house", "transfer", "rest"]
    holds: Sequence[str]  # the marked events at or under it


@dataclass(eq=False)
class Branch:
    """A gate that is drawn with its inputs."""

    gate: Gate
    level: int
    closed: list[str]  # its inputs that are not among the `branches`
    branches: list["Branch"] = field(default_factory=list)
    leaves: Sequence[Leaf] = ()

    @property
    def columns(self) -> int:
        return max(1, bool(self.closed) + sum(branch.columns for branch in self.branches))


class TreeOutline(NamedTuple):
    """What to draw of a fault tree. It is `whole` if nothing is left out."""

    top: Branch
    gates_shown: int
    gate_count: int  # under the top
    whole: bool
    risks: Mapping[str, Sequence[str]] = MappingProxyType({})  # the members of those that are marked


def tree_outline(tree: FaultTree, marked: Sequence[str]) -> TreeOutline:
    """As much of a fault tree as fits. `marked` are the ids that should be shown, the most important first."""
    gates = {gate.id: gate for gate in tree.gates_under_top()}
    holds = {name: 1 << place for place, name in enumerate(marked)}  # as bits
    for gate in gates.values():
        holds[gate.id] = reduce(or_, (holds.get(name, 0) for name in gate.inputs), 0)

    def rank(name: str) -> int:
        bits = holds.get(name, 0)
        return (bits & -bits).bit_length() or len(marked) + 1

    def leaf(names: Sequence[str]) -> Leaf:
        bits = reduce(or_, (holds.get(name, 0) for name in names))
        held, gate = [name for place, name in enumerate(marked) if bits >> place & 1], gates.get(names[0])
        if names[1:]:
            return Leaf(f"{len(names):,} more", "rest", held)
        if gate and gate.operator == "constant":
            return Leaf(f"{gate.id}: {'true' if gate.least else 'false'}", "house", held)
        return Leaf(names[0], "transfer" if gate else "event", held)

    opened = _opened(gates, tree.top, {name: rank(name) for name in gates})
    for branch in opened:
        names = branch.closed
        if len(names) > MOST_STACKED:
            names = sorted(names, key=rank)
        branch.leaves = [leaf([name]) for name in names[: MOST_STACKED - 1]]
        branch.leaves += [leaf(rest)] if (rest := names[MOST_STACKED - 1 :]) else []
        branch.branches.sort(key=lambda child: branch.gate.inputs.index(child.gate.id))
    count = sum(gate.operator != "constant" for gate in gates.values()) or 1
    is_whole = len(opened) == count and all(len(branch.closed) <= MOST_STACKED for branch in opened)
    return TreeOutline(opened[0], len(opened), count, is_whole)


def _opened(gates: Mapping[str, Gate], top: str, ranks: Mapping[str, int]) -> list[Branch]:
    """The gates to draw with their inputs, each once at most.

    Those over the most important marked events come first, and of equals the highest.
    """
    opened = {top: Branch(gates[top], 0, list(gates[top].inputs))}
    waiting: list[tuple[int, int, int, str, str]] = []

    def offer(parent: Branch) -> None:
        for place, name in enumerate(parent.closed if parent.level + 1 < MOST_LEVELS else ()):
            if name in gates and gates[name].operator != "constant":
                heapq.heappush(waiting, (ranks[name], parent.level, place, name, parent.gate.id))

    offer(opened[top])
    while waiting:
        *_, name, above = heapq.heappop(waiting)
        parent = opened[above]
        if name not in opened and opened[top].columns + (len(parent.closed) > 1) <= MOST_COLUMNS:
            parent.closed.remove(name)
            opened[name] = Branch(gates[name], parent.level + 1, list(gates[name].inputs))
            parent.branches.append(opened[name])
            offer(opened[name])
    return list(opened.values())
