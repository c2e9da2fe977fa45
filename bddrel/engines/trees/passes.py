"""Ever finer truncations of a circuit's modules."""

from collections.abc import Sequence

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.array_bdd import ArrayBdd
from bddrel.engines.trees.circuit_bdd import CircuitBdd
from bddrel.engines.trees.logic import Chances, Logic
from bddrel.engines.trees.orders import ORDERS
from bddrel.engines.trees.rewriting import lowered, lowered_size
from bddrel.engines.trees.truncation import Truncation

FIRST_LEAST = 1e-2
LEAST_STEP, MOST_STEP = 4.0, 1e4  # by which a pass is finer than the last
GROWTH = 2.5  # of the work from pass to pass, below which the steps lengthen
SLIGHT_PAIRS = 2**13  # a pass that takes fewer is followed by another at once
COMPARING_PAIRS = 2**18  # once a pass takes more, the worse half of the orders is dropped
SMALL_ANDS = 200
NEVER, ALWAYS = (CircuitBdd((), ArrayBdd.constant(works=works)) for works in (True, False))


class TruncationPasses:
    """The passes over all of a circuit's modules.

    The first pass does not look into the large modules at all, which is quick and often gives useful bounds.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._refiners: list[Refiner] = []
        self._turn = 0

    def solve(self, logic: Logic, chances: Sequence[Chances]) -> Pausable[tuple[CircuitBdd, CircuitBdd]]:
        """A module's lower and upper diagram in this pass. Each pass must give the same modules in the same order."""
        self._turn += 1
        if self._turn > len(self._refiners):
            self._refiners.append(Refiner(logic, self._budget))
            if lowered_size(logic) > SMALL_ANDS:
                return NEVER, ALWAYS
        return (yield from self._refiners[self._turn - 1].refined(chances))

    def advance(self) -> None:
        """Begin the next pass. Raises MemoryError if it could do no better."""
        self._turn = 0
        if all(refiner.has_ended for refiner in self._refiners):
            raise MemoryError("no finer diagrams fit")


class Refiner:
    """The passes over one circuit. They use one order of the variables while they are cheap, and then compare all."""

    def __init__(self, logic: Logic, budget: Budget) -> None:
        self._logic, self._budget = logic, budget
        self._orders: list[list[int]] = []
        self._untried = list(ORDERS)
        self._least, self._step, self._pairs = FIRST_LEAST, LEAST_STEP, 0
        self._diagrams = NEVER, ALWAYS
        self.has_ended = False

    def refined(self, chances: Sequence[Chances]) -> Pausable[tuple[CircuitBdd, CircuitBdd]]:
        """A diagram that implies the circuit, and one that the circuit implies. They are one object if exact."""
        try:
            while not self.has_ended:
                yield from self._add_orders()
                yield from self._next_pass(chances)
                if self._pairs >= SLIGHT_PAIRS:
                    break
        except MemoryError:
            self.has_ended = True
        return self._diagrams

    def _add_orders(self) -> Pausable[None]:
        if not self._orders:
            self._logic = lowered(self._logic, 0)
        while self._untried and (not self._orders or self._pairs > SLIGHT_PAIRS):
            self._orders.append(self._untried.pop(0)(self._logic))
            yield

    def _next_pass(self, chances: Sequence[Chances]) -> Pausable[None]:
        results = []
        for order in self._orders:
            truncation = Truncation(self._logic, order, chances, self._budget)
            lower, upper = yield from truncation.diagrams(self._least)
            if lower is upper:
                self._diagrams, self.has_ended = (lower, upper), True
                return
            width = (yield from _width(lower, upper, chances)) if self._orders[1:] else 0.0
            results.append((width * truncation.pairs**0.5, order, truncation, (lower, upper)))
        results.sort(key=lambda result: result[0])
        _, _, best, self._diagrams = results[0]
        if best.pairs > COMPARING_PAIRS:
            self._orders = [order for _, order, _, _ in results[: max(1, len(results) // 2)]]
        is_slow = best.pairs <= GROWTH * self._pairs and best.pairs < COMPARING_PAIRS
        self._step = min(MOST_STEP, self._step**2) if is_slow else LEAST_STEP
        self.has_ended = best.lacked_memory
        self._least, self._pairs = self._least / self._step, best.pairs


def _width(lower: CircuitBdd, upper: CircuitBdd, chances: Sequence[Chances]) -> Pausable[float]:
    """The difference of the two diagrams' probabilities, taken from Q or from R, whichever is smaller."""
    most_false, least_true = yield from lower.evaluate(chances)
    least_false, most_true = yield from upper.evaluate(chances)
    return most_true - least_true if most_true < most_false else most_false - least_false
