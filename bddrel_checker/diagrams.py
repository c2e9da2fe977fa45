"""Checks the witness `diagram`, by enclosing each gate of a fault tree between two binary decision diagrams (BDDs).

The witness gives only an order of the variables and a tolerance. A variable is true when its *cause* occurs: an
independent event that lowers the capacity of a component.

Why this proves a bound: a gate's lower diagram is true only where the gate is true, and its upper diagram is true
wherever the gate is. All gates are built from NOT and AND. NOT negates the two diagrams and swaps them. AND may skip a
part that has little probability, but then it puts FALSE in the lower diagram, or one of its two operands in the upper
one. Both operations keep the enclosure. So the system fails where the top's lower diagram is true, which gives F, and
works where its upper diagram is false, which gives W. Doubles only choose what is skipped; F and W are summed in
Decimals that are rounded down.

A diagram is represented by a number. It is FALSE or TRUE, or it tests a variable and continues with one of two other
diagrams. Its negation is the number that differs in the last bit.
"""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, ONE, ZERO, Chances
from bddrel_checker.laws import UNLIMITED, States
from bddrel_checker.limits import Limits
from bddrel_checker.reading import ids, probability, require
from bddrel_checker.scan import Proved
from bddrel_checker.trees import Below, Gate, Signal, Tree

FALSE, TRUE = 0, 1
PAIR = 2**32  # more than any diagram's number
BYTES_PER_NODE, BYTES_PER_PAIR = 330, 330
CHECK_EVERY = 4096  # pairs

Bracket = tuple[int, int]  # the lower and the upper diagram that enclose a gate


class Cause(NamedTuple):
    """An independent event. If it occurs, then from this phase on the component has at most this capacity."""

    phase: int
    capacity: int
    chances: Chances  # `down` is the probability that the cause occurs


def prove_by_diagram(phases: Sequence[Tree], witness: Mapping[str, Any], limits: Limits) -> Proved:
    """The bounds for a system that fails if the top event of any of these trees occurs."""
    parts = {name for tree in phases for name in (*tree.components, *tree.risks)}
    gates = {name for name in phases[0].gates if isinstance(name, str) and len(phases) == 1}
    order = ids(witness, "order", parts | gates)
    _check_modules(phases[0], modules := gates.intersection(order))
    diagrams, tops, _ = built_diagrams(phases, order, modules, float(probability(witness.get("tolerance"))), limits)
    return diagrams.proved(diagrams.any(tops))


def built_diagrams(
    phases: Sequence[Tree], order: Sequence[str], modules: set[str], tolerance: float, limits: Limits
) -> tuple["_Diagrams", list[Bracket], Mapping[Signal, list[tuple[Cause, int]]]]:
    """The diagrams, the two that enclose the top of each tree, and each name's causes with their variables."""
    diagrams = _Diagrams(tolerance, limits)
    causes: dict[Signal, list[tuple[Cause, int]]] = {}
    for name in order:
        own = [Cause(0, 0, Chances())] if name in modules else _causes_of(name, phases)
        causes[name] = [(cause, diagrams.variable(cause.chances.down.low, cause.chances.up.low)) for cause in own]

    def below(phase: int, name: str, capacity: int) -> Bracket:
        """The diagrams of the event that the component has less than this capacity at the end of the phase."""
        if max(phases[phase].components[name]) < capacity:
            return TRUE, TRUE
        owners = [name, *phases[phase].risks_of([name])]
        require(all(owner in causes for owner in owners), "`order` lacks a component or a risk")
        found = (pair for owner in owners for pair in causes[owner])
        return diagrams.any([(x, x) for cause, x in found if cause.phase <= phase and cause.capacity < capacity])

    tops = []
    for phase, tree in enumerate(phases):
        built: dict[Signal, Bracket] = {}
        for signal, gate in tree.gates.items():
            limits.check()
            built |= {x: below(phase, *x) for x in gate.inputs if isinstance(x, Below) and x not in built}
            built[signal] = diagrams.gate(gate, [built[x] for x in gate.inputs])
            if signal in modules:
                [(_, variable)] = causes[signal]
                diagrams.set_chances(variable, *diagrams.proved(built[signal]))
                built[signal] = variable, variable
        tops.append(built[signal])
    return diagrams, tops, causes


def _check_modules(tree: Tree, modules: set[str]) -> None:
    """Reject the witness unless each of these gates is a module.

    A module shares nothing with the rest of the tree, so one independent variable can stand for it there.
    """
    owners: dict[Signal, Signal | None] = {}
    for name, gate in reversed(tree.gates.items()):
        owner = name if name in modules else owners.get(name)
        for signal in gate.inputs:
            for part in (signal.component, *tree.risks_of(signal[:1])) if isinstance(signal, Below) else (signal,):
                require(owners.setdefault(part, owner) == owner, "`order` names a gate that is not a module")


def _causes_of(name: str, phases: Sequence[Tree]) -> Iterable[Cause]:
    """The independent variables of a component or a risk.

    A link that joins a source or a target has none. Its state is certain in each phase, although its capacity can
    change between phases and some phases lack it.
    """
    own = [tree.components[name] for tree in phases if name in tree.components]
    is_certain = own and all(len(states) == 1 for states in own)
    return () if is_certain else _causes([_states(tree, name) for tree in phases])


def _states(tree: Tree, name: str) -> States:
    """The states of a component or a risk in one phase."""
    if name in tree.components:
        return tree.components[name]
    down, up = tree.risks[name].chances if name in tree.risks else Chances()
    return {0: down, UNLIMITED: up}


def _causes(history: Sequence[States]) -> Iterator[Cause]:
    """The causes of a component, from its states at the end of each phase.

    Each cause has its probability given that no earlier cause occurred, which makes the causes independent.
    """
    # A risk that is certain keeps its other state, since the highest state is the one that needs no cause.
    first = [(capacity, chance) for capacity, chance in history[0].items() if chance.high or capacity == UNLIMITED]
    tails = list(accumulate(chance for _, chance in reversed(first)))[::-1]
    for (capacity, chance), (reached, higher) in zip(first, pairwise([CERTAIN, *tails[1:]]), strict=False):
        yield Cause(0, capacity, Chances(chance / reached, higher / reached))
    for phase, (before, after) in enumerate(pairwise(history), 1):
        # Only a law with two states changes from phase to phase.
        alive, left = (sum((chance for c, chance in states.items() if c), IMPOSSIBLE) for states in (before, after))
        if after != before and alive.high:
            failed = after.get(0, IMPOSSIBLE).less(before.get(0, IMPOSSIBLE))
            yield Cause(phase, 0, Chances(failed / alive, left / alive))


def _negated(bracket: Bracket) -> Bracket:
    return bracket[1] ^ 1, bracket[0] ^ 1


class _Diagrams:
    """The nodes of all diagrams of one witness, and the operations that build gates from them."""

    def __init__(self, tolerance: float, limits: Limits) -> None:
        self.tolerance, self.limits = tolerance, limits
        self.weights: list[tuple[Decimal, Decimal]] = []  # lower bounds on P(true) and P(false) of each variable
        self.rough_weights: list[tuple[float, float]] = []  # the same as doubles, only to choose what is skipped
        self.numbers: dict[tuple[int, int, int], int] = {}
        # For each diagram: its variable, what follows if that is true or false, and its rough probability.
        self.level, self.if_true, self.if_false, self.chance = [PAIR, PAIR], [FALSE, TRUE], [FALSE, TRUE], [0.0, 1.0]

    def variable(self, true: Decimal, false: Decimal) -> int:
        """Add a variable that is tested after all earlier ones, and return its diagram."""
        self.weights.append((true, false))
        self.rough_weights.append((float(true), float(false)))
        return self._node(len(self.rough_weights) - 1, TRUE, FALSE)

    def set_chances(self, variable: int, true: Decimal, false: Decimal) -> None:
        """Change the probabilities of a variable that no other diagram uses yet."""
        self.weights[self.level[variable]] = true, false
        self.rough_weights[self.level[variable]] = self.chance[variable], self.chance[variable ^ 1] = (
            float(true),
            float(false),
        )

    def proved(self, bracket: Bracket) -> Proved:
        """Lower bounds on the probabilities that the lower diagram is true, and that the upper one is false."""
        roots, chance = (bracket[0], bracket[1] ^ 1), {FALSE: ZERO, TRUE: ONE}
        for node in (needed := self.nodes_under(roots)):
            self.limits.check(len(needed) * BYTES_PER_NODE)
            true, false = self.weights[self.level[node]]
            chance[node] = true * chance[self.if_true[node]] + false * chance[self.if_false[node]]
        return Proved(*map(chance.__getitem__, roots))

    def nodes_under(self, roots: Iterable[int]) -> list[int]:
        """These diagrams and all that follow them, except FALSE and TRUE. Each comes after those that follow it."""
        needed, waiting = {FALSE, TRUE}, list(roots)
        while waiting:
            if (node := waiting.pop()) not in needed:
                needed.add(node)
                waiting += self.if_true[node], self.if_false[node]
        return sorted(needed)[2:]

    def any(self, inputs: list[Bracket]) -> Bracket:
        return self.gate(Gate([], 1), inputs)

    def gate(self, gate: Gate, inputs: list[Bracket]) -> Bracket:
        inputs = sorted(inputs, key=lambda bracket: -self.level[bracket[0]])
        if gate.parity:
            return reduce(self._xor, inputs, (FALSE, FALSE))
        return self._and(self._at_least(gate.least, inputs), _negated(self._at_least(gate.most + 1, inputs)))

    def _at_least(self, least: int, inputs: list[Bracket]) -> Bracket:
        if least > len(inputs):
            return FALSE, FALSE
        counts = [(TRUE, TRUE)] + [(FALSE, FALSE)] * least  # [k]: at least k of the inputs so far are true
        for seen, bracket in enumerate(inputs, 1):
            for count in range(min(least, seen), max(0, least - 1 - len(inputs) + seen), -1):
                counts[count] = self._counted(bracket, counts[count - 1], counts[count])
        return counts[least]

    def _counted(self, new: Bracket, one_less: Bracket, enough: Bracket) -> Bracket:
        """`enough` OR (`new` AND `one_less`), which counts one more input of a k-out-of-n gate.

        `enough` implies `one_less`. So if `new` is a single variable that comes before both, it only chooses between
        them.
        """
        variable = self.level[x := new[0]]
        is_lone = (new[1], self.if_true[x], self.if_false[x]) == (x, TRUE, FALSE)
        if is_lone and all(variable < self.level[other] for other in one_less + enough):
            self.limits.reserve(BYTES_PER_NODE * 2)
            return self._node(variable, one_less[0], enough[0]), self._node(variable, one_less[1], enough[1])
        return self._or(enough, self._and(new, one_less))

    def _xor(self, a: Bracket, b: Bracket) -> Bracket:
        return self._or(self._and(a, _negated(b)), self._and(_negated(a), b))

    def _or(self, a: Bracket, b: Bracket) -> Bracket:
        return _negated(self._and(_negated(a), _negated(b)))

    def _and(self, a: Bracket, b: Bracket) -> Bracket:
        lower, is_exact = self._conjunction(a[0], b[0], is_upper=False)
        if is_exact and a[0] == a[1] and b[0] == b[1]:
            return lower, lower
        return lower, self._conjunction(a[1], b[1], is_upper=True)[0]

    def _conjunction(self, f: int, g: int, *, is_upper: bool) -> tuple[int, bool]:
        """A diagram that bounds `f` AND `g` from above or from below, and whether it is exactly `f` AND `g`.

        Pairs of diagrams are expanded one variable at a time. Each pair has a mass: the probability of arriving at it.
        """
        level, if_true, if_false, chance = self.level, self.if_true, self.if_false, self.chance
        layers: dict[int, dict[int, float]] = {}
        ahead: list[int] = []  # a heap of the variables that have a layer

        def request(f: int, g: int, mass: float) -> int:
            """The conjunction if it is trivial. Otherwise queue the pair with this mass, and return its number."""
            if f > g:
                f, g = g, f
            if f <= TRUE or f ^ g <= 1:
                return g if f in (TRUE, g) else FALSE
            if (layer := layers.get(first := min(level[f], level[g]))) is None:
                layer = layers[first] = {}
                heapq.heappush(ahead, first)
            pair = f * PAIR + g
            layer[pair] = layer.get(pair, 0.0) + mass
            return pair

        if (root := request(f, g, 1.0)) < PAIR:
            return root, True
        answers: dict[int, int] = {}
        steps: list[tuple[int, int, int, int]] = []
        while ahead:
            true, false = self.rough_weights[variable := heapq.heappop(ahead)]
            for pair, mass in layers.pop(variable).items():
                if not (done := len(steps) + len(answers)) % CHECK_EVERY:
                    self.limits.check((done + sum(map(len, layers.values()))) * BYTES_PER_PAIR)
                f, g = divmod(pair, PAIR)
                if chance[f] > chance[g]:
                    f, g = g, f
                if mass * (min(chance[f], chance[g ^ 1]) if is_upper else chance[f]) < self.tolerance:
                    answers[pair] = f if is_upper else FALSE
                    continue
                f1, f0 = (if_true[f], if_false[f]) if level[f] == variable else (f, f)
                g1, g0 = (if_true[g], if_false[g]) if level[g] == variable else (g, g)
                steps.append((pair, variable, request(f1, g1, mass * true), request(f0, g0, mass * false)))
        is_exact, nodes = not answers, len(self.numbers)
        for pair, variable, one, zero in reversed(steps):
            if not len(answers) % CHECK_EVERY:
                self.limits.check(len(steps) * BYTES_PER_PAIR + (len(self.numbers) - nodes) * BYTES_PER_NODE)
            answers[pair] = self._node(variable, answers.get(one, one), answers.get(zero, zero))
        self.limits.reserve((len(self.numbers) - nodes) * BYTES_PER_NODE)
        return answers[root], is_exact

    def _node(self, variable: int, one: int, zero: int) -> int:
        """The diagram that tests the variable, and continues with `one` if it is true, and else with `zero`."""
        if one == zero:
            return one
        negated = zero & 1
        one, zero = one ^ negated, zero ^ negated
        number = self.numbers.setdefault((variable, one, zero), len(self.level))
        if number == len(self.level):
            (true, false), chance = self.rough_weights[variable], self.chance
            self.level += variable, variable
            self.if_true += one, one ^ 1
            self.if_false += zero, zero ^ 1
            chance += true * chance[one] + false * chance[zero], true * chance[one ^ 1] + false * chance[zero ^ 1]
        return number ^ negated
