"""A circuit in the normal form that the engines work on, with three kinds of gate and negation on the wires.

Signal 0 is the constant false, the variables follow from 1, and then the gates, each after its inputs. A *literal* is
twice a signal, plus 1 if it is negated. An OR is the negated AND of negated inputs, so every rule is written once.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from bddrel.core.pacing import Pausable
from bddrel.model.circuits.circuit import Circuit, Node

FALSE, TRUE = 0, 1
ALL, ODD = 0, -1  # what a gate needs of its inputs; any other need is a least number, from 2 to all but one

LogicGate = tuple[int, tuple[int, ...]]  # its need, and its inputs as ascending literals
Chances = tuple[float, float]  # that a signal is false, and that it is true


class Logic(NamedTuple):
    """A circuit in normal form."""

    gates: Sequence[LogicGate]  # by signal; the constant and the variables have no inputs
    first_gate: int
    top: int  # a literal

    def uses(self) -> list[int]:
        """How many wires lead from each signal towards the top. A signal that is not under the top has 0."""
        uses = [0] * len(self.gates)
        uses[self.top >> 1] = 1
        for signal in reversed(range(self.first_gate, len(self.gates))):
            if uses[signal]:
                for literal in self.gates[signal][1]:
                    uses[literal >> 1] += 1
        return uses

    def live_gates(self, uses: Sequence[int]) -> list[int]:
        """The gates under the top, each after its inputs."""
        return [signal for signal in range(self.first_gate, len(self.gates)) if uses[signal]]


class Evaluable(Protocol):
    """A Boolean function in a form that gives its probability, for any probabilities of its variables."""

    @property
    def roundings(self) -> int:
        """The roundings that `evaluate` adds to those of the variables."""

    @property
    def work(self) -> dict[str, int]:
        """The function's size, as a result's `work` counts it."""

    def evaluate(self, chances: Sequence[Chances]) -> Pausable[Chances]:
        """The function's `Chances`, from those of each signal.

        They are sums of products, in which each variable is a factor once at most.
        """


class LogicBuilder:
    """Makes gates and returns their literals. Constants and repeated inputs are dropped, and equal gates are one."""

    def __init__(self, first_gate: int) -> None:
        self.first_gate = first_gate
        self.gates: list[LogicGate] = [(ALL, ())] * first_gate
        self._literals: dict[LogicGate, int] = {}

    def logic(self, top: int) -> Logic:
        return Logic(self.gates, self.first_gate, top)

    def gate(self, need: int, inputs: Iterable[int]) -> int:
        return self.all_of(inputs) if need == ALL else self.odd(inputs) if need == ODD else self.at_least(need, inputs)

    def all_of(self, inputs: Iterable[int]) -> int:
        distinct = set(inputs)
        distinct.discard(TRUE)
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        if FALSE in distinct or len({literal >> 1 for literal in distinct}) < len(distinct):
            return FALSE
        return self._literal((ALL, tuple(sorted(distinct))))

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in inputs]) ^ 1

    def at_least(self, need: int, inputs: Iterable[int]) -> int:
        listed = sorted(inputs)
        need -= listed.count(TRUE)
        listed = [literal for literal in listed if literal > TRUE]
        if not 0 < need <= len(listed):
            return TRUE if need <= 0 else FALSE
        if need == len(listed):
            return self.all_of(listed)
        return self.any_of(listed) if need == 1 else self._literal((need, tuple(listed)))

    def odd(self, inputs: Iterable[int]) -> int:
        listed = list(inputs)
        negated = sum(listed) & 1
        left = sorted(even for even, count in Counter(each & ~1 for each in listed).items() if even and count & 1)
        return negated ^ (self._literal((ODD, tuple(left))) if len(left) > 1 else left[0] if left else FALSE)

    def node(self, node: Node, inputs: list[int]) -> int:
        """The literal for a gate of the model's circuit."""
        if node.parity:
            return self.odd(inputs)
        enough = self.at_least(node.least, inputs)
        return enough if node.most >= len(inputs) else self.all_of((enough, self.at_least(node.most + 1, inputs) ^ 1))

    def terms(self, literal: int) -> tuple[int, ...]:
        """The inputs of the literal's gate if that is an AND, else none."""
        need, inputs = self.gates[literal >> 1]
        return inputs if need == ALL else ()

    def _literal(self, gate: LogicGate) -> int:
        literal = self._literals.setdefault(gate, 2 * len(self.gates))
        if literal == 2 * len(self.gates):
            self.gates.append(gate)
        return literal


def logic_of(circuit: Circuit, settled: dict[int, bool]) -> Logic:
    """The circuit in normal form. Its variable i is signal i + 1, unless its value is `settled`."""
    builder = LogicBuilder(circuit.variables + 1)
    literals = [int(settled.get(variable, 2 * variable + 2)) for variable in range(circuit.variables)]
    for node in circuit.nodes:
        literals.append(builder.node(node, [literals[each] for each in node.inputs]))
    return builder.logic(literals[circuit.top])


def rebuilt(logic: Logic, signals: Iterable[int], remake: Callable[[LogicBuilder, int, list[int]], int]) -> Logic:
    """The circuit with these gates made again in turn.

    `remake` gets a gate's signal, and the new literal for each old one.
    """
    builder, new = LogicBuilder(logic.first_gate), list(range(2 * len(logic.gates)))
    for signal in signals:
        literal = remake(builder, signal, new)
        new[2 * signal], new[2 * signal + 1] = literal, literal ^ 1
    return builder.logic(new[logic.top])


def renumbered(gates: Sequence[LogicGate], variables: list[int], kept: list[int], top: int) -> Logic:
    """A circuit that has these signals as its variables and gates, in this order."""
    new = {signal: 2 * place for place, signal in enumerate([0, *variables, *kept])}
    own = [(gates[each][0], tuple(sorted([new[old >> 1] | old & 1 for old in gates[each][1]]))) for each in kept]
    return Logic((*[(ALL, ())] * (len(variables) + 1), *own), len(variables) + 1, new[top >> 1] | top & 1)


def members(mask: int) -> Iterator[int]:
    """The signals in a bit mask, from the lowest."""
    while mask:
        yield (signal := lowest(mask))
        mask ^= 1 << signal


def lowest(mask: int) -> int:
    """The lowest signal in a bit mask."""
    return (mask & -mask).bit_length() - 1
