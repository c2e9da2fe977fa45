"""Building a circuit's BDD with several orders of its variables in a race."""

from collections.abc import Callable
from functools import partial
from time import thread_time
from typing import Protocol

from bddrel.core.budget import Budget
from bddrel.core.pacing import Work
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.trees.building import DdBuild
from bddrel.engines.trees.diagram import Diagram
from bddrel.engines.trees.logic import Logic
from bddrel.engines.trees.orders import ORDERS
from bddrel.engines.trees.rewriting import lowered, lowered_size

HEAD_START = 0.04  # seconds
SECONDS_PER_AND = 1.5e-5  # that even a small diagram takes
TURN = 0.005  # seconds
KERNEL_ANDS = range(150, 6000)  # the kernels copy both operands of each AND, which suits neither few nor very many


class Build(Protocol):
    wires_done: int
    bytes: int  # that it may take; it pauses after raising this

    def run(self) -> Work[None]:
        """Raises MemoryError if it does not fit."""

    def diagram(self) -> Work[Diagram]: ...

    def close(self) -> None: ...


def head_start(logic: Logic) -> float:
    """The seconds in which the first order is done, if the circuit is an easy one."""
    return HEAD_START + SECONDS_PER_AND * lowered_size(logic)


def raced_diagram(
    logic: Logic, budget: Budget, listener: Callable[[float], None] = lambda share: None
) -> Work[Diagram]:
    """`listener` hears the share of the wires that are done. Raises MemoryError if no order fits."""
    build: Callable[[Logic, list[int], Budget], Build] = DdBuild
    if budget.compiled and lowered_size(logic) in KERNEL_ANDS:
        from bddrel.engines.trees.truncation import KernelBuild

        logic, build = lowered(logic, 0), KernelBuild

    def start(order_of: Callable[[Logic], list[int]]) -> Build:
        return build(logic, order_of(logic), budget)

    records, wires = list[float](), sum(logic.uses())
    delay = head_start(logic)
    entrants = TimeSharing(
        {_Entrant(partial(start, order), records): place * delay for place, order in enumerate(ORDERS)}, thread_time
    )

    def drop(loser: _Entrant) -> None:
        entrants.remove(loser)
        loser.retire()

    try:
        while entrants:
            entrant = entrants.start_turn(handicap=lambda each: each.lag() ** 3)
            try:
                winner = entrant.take_turn()
            except MemoryError:
                drop(entrant)
                continue
            entrants.charge(entrant, entrants.end_turn())
            if winner:
                for loser in [each for each in entrants if each is not entrant]:
                    drop(loser)
                listener(1.0)
                return (yield from winner.diagram())
            while sum(each.bytes for each in entrants) > budget.memory:
                drop(max((each for each in entrants if each.bytes), key=_Entrant.lag))
            listener(len(records) / (wires + 1))
            yield
    finally:
        for each in entrants:
            each.retire()
    raise MemoryError("the diagram does not fit")


class _Entrant:
    def __init__(self, start: Callable[[], Build], records: list[float]) -> None:
        """`records` has, for each wire into a gate, the least time in which an entrant has finished it."""
        self._start, self._records = start, records
        self._running: tuple[Build, Work[None]] | None = None
        self._seconds = self._arrival = 0.0  # now, and when it came to its present wire
        self._done = self.bytes = 0

    def lag(self) -> float:
        """How many times longer than the best it has taken to get where it is."""
        if self._done < len(self._records):
            return max(1.0, (self._seconds + HEAD_START) / (self._records[self._done] + HEAD_START))
        return (self._arrival + HEAD_START) / (self._records[-1] + HEAD_START) if self._done else 1.0

    def take_turn(self) -> Build | None:
        """Its build, once that is whole."""
        zero, until = thread_time() - self._seconds, self._seconds + TURN
        if not self._running:
            self._running = (build := self._start()), build.run()
        build, work = self._running
        for _ in work:
            self._seconds = thread_time() - zero
            for wire in range(self._done, build.wires_done):
                self._records[wire : wire + 1] = [min([self._seconds, *self._records[wire : wire + 1]])]
                self._done, self._arrival = wire + 1, self._seconds
            if self._seconds >= until or build.bytes > self.bytes:
                self.bytes = build.bytes
                return None
        return build

    def retire(self) -> None:
        if self._running:
            build, work = self._running
            work.close()
            build.close()
        self._running = None
