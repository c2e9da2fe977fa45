"""Two BDDs of bounded size, one that implies a circuit and one that it implies. See docs/methods/trees.md."""

from collections.abc import Sequence
from typing import NamedTuple

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.trees.circuit_bdd import CircuitBdd
from bddrel.engines.trees.logic import Chances, Logic
from bddrel.engines.trees.node_store import Bdd, NodeStore
from bddrel.engines.trees.steering import signal_weights
from bddrel.engines.trees.stored_bdd import StoredBdd

MOST_SUMMED = 0.5  # a larger sum would be subtracted from 1 to give a smaller probability, and so lose digits


class _Bounding(NamedTuple):
    """A BDD that implies a gate, and one that the gate implies."""

    lower: Bdd
    upper: Bdd

    @property
    def is_exact(self) -> bool:
        return self.lower.edge == self.upper.edge


class Truncated(NamedTuple):
    """A function that implies a circuit, and one that it implies. They are one object if they are exact."""

    lower: StoredBdd
    upper: StoredBdd
    width: float  # the difference of their probabilities, for steering


class Truncation:
    """One pass over a circuit of ANDs. The `chances` of its variables only steer it."""

    def __init__(self, logic: Logic, order: Sequence[int], chances: Sequence[Chances], budget: Budget) -> None:
        self._logic, self._weights = logic, signal_weights(logic, chances)
        self._store = NodeStore(order, chances, budget)
        self.wires_done = 0

    @property
    def bytes(self) -> int:
        return self._store.bytes

    @property
    def pairs(self) -> int:
        """The work so far."""
        return self._store.pairs

    def run_with(self, least: float, *, may_sum: bool) -> Pausable[Truncated]:
        """The two functions, which leave out what would change the top's probability by about `least` at most.

        If it `may_sum`, one of them can have several roots: the upper one if the top is negated, and else the lower.
        """
        store, top = self._store, self._logic.top
        inputs = yield from self._inputs_of_top(least)
        if may_sum and sum(store.chances(each.lower)[0] for each in inputs) < MOST_SUMMED:
            upper, failures = yield from self._first_false_inputs(inputs, least)
        else:
            lower, upper = yield from self._all(inputs, least)
            failures = [store.negation(lower)]
        (least_false, most_true), most_false = store.chances(upper), sum(store.chances(each)[1] for each in failures)
        width = most_false - least_false if most_false < most_true else most_true - store.chances(failures[0])[0]
        implied = (yield from store.copy_of([upper]))._replace(negated=bool(top & 1))
        if [each.edge for each in failures] == [upper.edge ^ 1]:
            return Truncated(implied, implied, 0.0)
        implying = (yield from store.copy_of(failures))._replace(negated=not top & 1)
        return Truncated(implied, implying, width) if top & 1 else Truncated(implying, implied, width)

    def _inputs_of_top(self, least: float) -> Pausable[list[_Bounding]]:
        """Build all the gates under the top one, and return its inputs. A top that is no gate is its own input."""
        logic, uses = self._logic, self._logic.uses()
        done = {signal: _Bounding(bdd, bdd) for signal, bdd in (yield from self._store.start()).items()}
        for signal in logic.live_gates(uses):
            literals = logic.gates[signal][1]
            inputs = [self._negation(done[each >> 1]) if each & 1 else done[each >> 1] for each in literals]
            # What is joined on above the rest costs least.
            inputs.sort(key=lambda each: -self._store.level(each.lower))
            if signal == logic.top >> 1:
                return inputs
            for literal in literals:
                uses[literal >> 1] -= 1
                if not uses[literal >> 1]:
                    del done[literal >> 1]
            done[signal] = yield from self._all(inputs, least / self._weights[signal])
        return [done[logic.top >> 1]]

    def _negation(self, gate: _Bounding) -> _Bounding:
        return _Bounding(self._store.negation(gate.upper), self._store.negation(gate.lower))

    def _all(self, inputs: list[_Bounding], least: float) -> Pausable[_Bounding]:
        """The AND of some gates."""
        result = inputs[0]
        for each in inputs[1:]:
            upper, is_exact = yield from self._store.both(result.upper, each.upper, least, upward=True)
            lower = upper
            if not (is_exact and result.is_exact and each.is_exact):
                lower, _ = yield from self._store.both(result.lower, each.lower, least, upward=False)
            result = _Bounding(lower, upper)
            self.wires_done += 1
        self.wires_done += 1
        return result

    def _first_false_inputs(self, inputs: list[_Bounding], least: float) -> Pausable[tuple[Bdd, list[Bdd]]]:
        """The upper BDD of an AND, and BDDs that between them hold all the states in which the AND is false.

        Each holds the states in which one input is the first that is false. They are far smaller than a lower BDD
        that is as close, since no state has to be counted as false only because it is unlikely.
        """
        store = self._store
        upper, failures = inputs[0].upper, [store.negation(inputs[0].lower)]
        is_exact = all(each.is_exact for each in inputs)
        for each in inputs[1:]:
            failure, _ = yield from store.both(upper, store.negation(each.lower), least, upward=True)
            failures.append(failure)
            upper, is_whole = yield from store.both(upper, each.upper, least, upward=True)
            is_exact &= is_whole
        return upper, [store.negation(upper)] if is_exact else failures


class KernelBuild(Truncation):
    """A `BddBuild` by truncation that leaves nothing out. For a large BDD, that beats reading it from `dd`."""

    def __init__(self, logic: Logic, order: list[int], budget: Budget) -> None:
        super().__init__(logic, order, [(0.5, 0.5)] * logic.first_gate, budget)

    def run(self) -> Pausable[None]:
        self._bdd = (yield from self.run_with(0.0, may_sum=False)).lower

    def diagram(self) -> Pausable[CircuitBdd]:
        del self._store  # to make room for the copy
        return (yield from self._bdd.diagram())

    def close(self) -> None:
        pass
