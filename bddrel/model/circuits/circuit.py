"""A Boolean circuit in one flat, numbered form. Engines take fault trees, block diagrams and phases in this form.

A *signal* is a number. Signals below `Circuit.variables` are the variables, and the rest are the nodes in turn. A true
signal is a failure: variable i is true when component i is down, and the top is true when the system has failed.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

RAISES, LOWERS = 1, 2  # bits: a signal that turns true can turn the top true, or false


class Node(NamedTuple):
    """A gate of a circuit. It is true when from `least` to `most` of its inputs are or, with `parity`, an odd number.

    An input that is repeated counts each time.
    """

    inputs: tuple[int, ...]
    least: int
    most: int
    parity: bool = False

    @classmethod
    def at_least(cls, least: int, inputs: Iterable[int]) -> "Node":
        inputs = tuple(inputs)
        return cls(inputs, least, len(inputs))

    def holds(self, count: int) -> bool:
        """Whether the node is true when this many of its inputs are."""
        return count % 2 == 1 if self.parity else self.least <= count <= self.most


class Circuit(NamedTuple):
    """A Boolean circuit. Each node comes after its inputs, so one loop evaluates it, however deep it is."""

    variables: int
    nodes: tuple[Node, ...]
    top: int

    def values(self, variables: Iterable[bool]) -> list[bool]:
        """The value of every signal, given those of the variables."""
        values = list(variables)
        for node in self.nodes:
            values.append(node.holds(sum(map(values.__getitem__, node.inputs))))
        return values

    def fails(self, variables: Iterable[bool]) -> bool:
        return self.values(variables)[self.top]

    def with_causes(self, causes: Sequence[Iterable[int]]) -> "Circuit":
        """The circuit with a further variable for each cause, which makes the variables that it lists count as true."""
        count = self.variables + len(causes)
        with_own_causes: dict[int, list[int]] = {}
        for cause, members in enumerate(causes, self.variables):
            for member in members:
                with_own_causes.setdefault(member, [member]).append(cause)
        ors = {member: signal for signal, member in enumerate(with_own_causes, count)}

        def moved(signal: int) -> int:
            return ors.get(signal, signal) if signal < self.variables else signal + len(causes) + len(ors)

        nodes = [Node.at_least(1, inputs) for inputs in with_own_causes.values()]
        nodes += [node._replace(inputs=tuple(map(moved, node.inputs))) for node in self.nodes]
        return Circuit(count, tuple(nodes), moved(self.top))

    def effects(self) -> Sequence[int]:
        """For each signal, the bits RAISES and LOWERS for how it can act on the top, or 0 if it is not under it."""
        effects = [0] * (self.variables + len(self.nodes))
        effects[self.top] = RAISES
        for signal in reversed(range(self.variables, self.top + 1)):
            if own := effects[signal]:
                inputs, least, most, parity = self.nodes[signal - self.variables]
                opposite = (own & RAISES) << 1 | own >> 1
                if parity:
                    passed = own if len(inputs) == 1 else RAISES | LOWERS
                else:
                    passed = own if most >= len(inputs) else opposite if least <= 0 else RAISES | LOWERS
                for each in inputs:
                    effects[each] |= passed
        return effects


class NamedCircuit(NamedTuple):
    """A circuit with an id for each node, and the descriptions of its nodes and variables."""

    circuit: Circuit
    node_ids: Sequence[str]
    descriptions: Mapping[str, str]  # by id
