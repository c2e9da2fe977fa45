"""Building a circuit's BDD in several orders of its variables by turns, and keeping the one that is finished first."""

from collections.abc import Callable
from functools import partial
from time import thread_time
from typing import Protocol

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.diagrams.backends import best_backend
from bddrel.engines.trees.building import DdBuild
from bddrel.engines.trees.circuit_bdd import CircuitBdd
from bddrel.engines.trees.logic import Logic
from bddrel.engines.trees.orders import ORDERS
from bddrel.engines.trees.rewriting import lowered, lowered_size

EASY_SECONDS = 0.04
SECONDS_PER_AND = 1.5e-5  # that even a small diagram takes
TURN = 0.005  # seconds
KERNEL_ANDS = range(150, 6000)  # each AND has a fixed cost in the kernels, which suits neither few nor very many


class BddBuild(Protocol):
    """The building of one BDD, in one order. Its progress is counted in wires, which are the inputs of gates."""

    wires_done: int

    @property
    def bytes(self) -> int:
        """The memory that it may take. It pauses after raising this."""

    def run(self) -> Pausable[None]:
        """Build the BDD. Raises MemoryError if it does not fit."""

    def diagram(self) -> Pausable[CircuitBdd]: ...

    def close(self) -> None: ...


def easy_seconds(logic: Logic) -> float:
    """The seconds in which the first order is finished, if the circuit is an easy one."""
    return EASY_SECONDS + SECONDS_PER_AND * lowered_size(logic)


def load_builder(logic: Logic, budget: Budget) -> Callable[[Logic, list[int], Budget], BddBuild]:
    """The way to build this circuit's BDD. It may load `dd`, which is slow, so call it before timing a build."""
    if budget.compiled and lowered_size(logic) in KERNEL_ANDS:
        from bddrel.engines.trees.truncation import KernelBuild

        return KernelBuild
    best_backend()
    return DdBuild


def bdd_in_best_order(
    logic: Logic, budget: Budget, listener: Callable[[float], None] = lambda share: None
) -> Pausable[CircuitBdd]:
    """The circuit's BDD. Most of the time goes to the orders that have come furthest in the time they have had.

    `listener` is told the share of the wires that are done. Raises MemoryError if no order fits.
    """
    build = load_builder(logic, budget)
    if build is not DdBuild:
        logic = lowered(logic, 0)

    def start(order_of: Callable[[Logic], list[int]]) -> BddBuild:
        return build(logic, order_of(logic), budget)

    best_times, wires = list[float](), sum(logic.uses())
    delay = easy_seconds(logic)
    attempts = TimeSharing(
        {_Attempt(partial(start, order), best_times): place * delay for place, order in enumerate(ORDERS)}, thread_time
    )

    def drop(dropped: _Attempt) -> None:
        attempts.remove(dropped)
        dropped.close()

    try:
        while attempts:
            attempt = attempts.start_turn(handicap=lambda each: each.lag() ** 3)
            try:
                finished = attempt.take_turn()
            except MemoryError:
                drop(attempt)
                continue
            attempts.charge(attempt, attempts.end_turn())
            if finished:
                for dropped in [each for each in attempts if each is not attempt]:
                    drop(dropped)
                listener(1.0)
                return (yield from finished.diagram())
            while sum(each.bytes for each in attempts) > budget.memory:
                drop(max((each for each in attempts if each.bytes), key=_Attempt.lag))
            listener(len(best_times) / (wires + 1))
            yield
    finally:
        for each in attempts:
            each.close()
    raise MemoryError("the diagram does not fit")


class _Attempt:
    """The build in one order, and how fast it has been compared with the other orders."""

    def __init__(self, start: Callable[[], BddBuild], best_times: list[float]) -> None:
        """`best_times` is shared: for each wire into a gate, the least time in which an attempt has finished it."""
        self._start, self._best_times = start, best_times
        self._running: tuple[BddBuild, Pausable[None]] | None = None
        self._seconds = self._arrival = 0.0  # now, and when it came to its present wire
        self._done = self.bytes = 0

    def lag(self) -> float:
        """How many times longer than the best attempt this one has taken to get where it is."""
        if self._done < len(self._best_times):
            return max(1.0, (self._seconds + EASY_SECONDS) / (self._best_times[self._done] + EASY_SECONDS))
        return (self._arrival + EASY_SECONDS) / (self._best_times[-1] + EASY_SECONDS) if self._done else 1.0

    def take_turn(self) -> BddBuild | None:
        """Build for a short time. Return the build if it is finished."""
        zero, until = thread_time() - self._seconds, self._seconds + TURN
        if not self._running:
            self._running = (build := self._start()), build.run()
        build, work = self._running
        for _ in work:
            self._seconds = thread_time() - zero
            for wire in range(self._done, build.wires_done):
                self._best_times[wire : wire + 1] = [min([self._seconds, *self._best_times[wire : wire + 1]])]
                self._done, self._arrival = wire + 1, self._seconds
            if self._seconds >= until or build.bytes > self.bytes:
                self.bytes = build.bytes
                return None
        return build

    def close(self) -> None:
        if self._running:
            build, work = self._running
            work.close()
            build.close()
        self._running = None
