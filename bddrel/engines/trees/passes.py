"""Ever finer truncations of a circuit's modules."""

import math
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic
from typing import NamedTuple

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.diagrams.array_bdd import ArrayBdd
from bddrel.engines.trees.circuit_bdd import CircuitBdd
from bddrel.engines.trees.logic import Chances, Evaluable, Logic
from bddrel.engines.trees.rewriting import lowered, lowered_size
from bddrel.engines.trees.steering import candidate_orders
from bddrel.engines.trees.truncation import Truncated, Truncation

FIRST_LEAST = 1e-2
LEAST_STEP, FIRST_STEP = 2.0, 4.0  # by which a pass is finer than the last
MOST_STEP, MOST_SLIGHT_STEP = 25.0, 1e4  # a step that is too long costs much, except after a slight pass
LEAST_GROWTH, GROWTH = 1.2, 3.0  # of the work from pass to pass: when the time is nearly up, and otherwise
TIME_SHARE = 0.7  # of the time left, which a pass is planned to take at most
SLIGHT_PAIRS = 2**13  # a pass that takes fewer is followed by another at once
COMPARING_PAIRS = 2**16  # once a pass takes more, all orders are compared, and each pass drops the worse half
DECIDING_PAIRS = 2**20  # until then the second best order stays, since it often overtakes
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

    def solve(self, logic: Logic, chances: Sequence[Chances]) -> Pausable[tuple[Evaluable, Evaluable]]:
        """A module's lower and upper function in this pass. Each pass must give the same modules in the same order."""
        self._turn += 1
        if self._turn > len(self._refiners):
            self._refiners.append(Refiner(logic, self._budget))
            if lowered_size(logic) > SMALL_ANDS:
                return NEVER, ALWAYS
        found = yield from self._refiners[self._turn - 1].refined(chances)
        return (found.lower, found.upper) if found else (NEVER, ALWAYS)

    def advance(self) -> None:
        """Begin the next pass. Raises MemoryError if it could do no better."""
        self._turn = 0
        if all(refiner.has_ended for refiner in self._refiners):
            raise MemoryError("no finer diagrams fit")


class _Trial(NamedTuple):
    """How one order of the variables did in a pass."""

    badness: float
    pairs: int
    seconds: float
    order: list[int]


class Refiner:
    """The passes over one circuit. They use one order of the variables while they are cheap, and then compare all."""

    def __init__(self, logic: Logic, budget: Budget, *, needs_lower_bdd: bool = False) -> None:
        """If it `needs_lower_bdd`, the lower function always has a single root."""
        self._logic, self._budget, self._needs_lower_bdd = logic, budget, needs_lower_bdd
        self._orders: list[list[int]] = []
        self._has_all_orders = False
        # The threshold of the last pass that fitted, the factor down to the next, and a threshold that did not fit.
        self._least, self._step, self._too_fine = FIRST_LEAST * FIRST_STEP, FIRST_STEP, 0.0
        self._pairs = 0
        self._found: Truncated | None = None
        self.has_ended = False

    def refined(self, chances: Sequence[Chances]) -> Pausable[Truncated | None]:
        """The result of a finer pass than the last. If that does not fit, it is the last result, if there is one."""
        try:
            while not self.has_ended:
                yield from self._add_orders(chances)
                yield from self._next_pass(chances)
                if self._pairs >= SLIGHT_PAIRS:
                    break
        except MemoryError:
            self.has_ended = True
        return self._found

    def _add_orders(self, chances: Sequence[Chances]) -> Pausable[None]:
        if not self._orders:
            self._logic = lowered(self._logic, 0)
            self._orders.append(next(candidate_orders(self._logic, chances)))
        elif self._pairs > COMPARING_PAIRS and not self._has_all_orders:
            self._has_all_orders = True
            for order in candidate_orders(self._logic, chances):
                if order not in self._orders:
                    self._orders.append(order)
                yield

    def _next_pass(self, chances: Sequence[Chances]) -> Pausable[None]:
        least = self._least / self._step
        trials = yield from self._trials(least, chances)
        if not trials:
            self._too_fine, self._step = least, self._step**0.5
        else:
            best = trials[0]
            kept = trials[: max(1 if best.pairs > DECIDING_PAIRS else 2, len(trials) // 2)]
            self._orders = [trial.order for trial in kept]
            self._step = self._next_step(best.pairs, sum(trial.seconds for trial in kept))
            self._least, self._pairs = least, best.pairs
            if self._too_fine:
                self._step = min(self._step, (least / self._too_fine) ** 0.5)
        if self._step < LEAST_STEP or not least:
            self.has_ended = True

    def _trials(self, least: float, chances: Sequence[Chances]) -> Pausable[list[_Trial]]:
        """Truncate in each order and keep the best result. Return the trials that fitted, the best first."""
        trials: list[_Trial] = []
        may_sum = bool(self._logic.top & 1) or not self._needs_lower_bdd
        for order in self._orders:
            with suppress(MemoryError):
                started, truncation = monotonic(), Truncation(self._logic, order, chances, self._budget)
                found = yield from truncation.run_with(least, may_sum=may_sum)
                trial = _Trial(found.width * truncation.pairs**0.5, truncation.pairs, monotonic() - started, order)
                if found.lower is found.upper:
                    self._found, self.has_ended = found, True
                    return [trial]
                if not trials or trial < min(trials):
                    self._found = found
                trials.append(trial)
        return sorted(trials)

    def _next_step(self, pairs: int, seconds: float) -> float:
        """The step that should make the work grow as wanted, if the work is a power of the threshold."""
        in_time = TIME_SHARE * self._budget.seconds_left / max(seconds, 1e-3)
        wanted, last = max(LEAST_GROWTH, min(GROWTH, in_time)), (pairs + 1) / (self._pairs + 1)
        power = min(2.0, math.log(wanted) / math.log(last)) if last > 1 else 2.0
        return max(LEAST_STEP, min(MOST_SLIGHT_STEP if pairs < SLIGHT_PAIRS else MOST_STEP, self._step**power))
