"""The time and the memory that an engine may spend."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from bddrel.core.bounds import UNKNOWN, Bounds


class OutOfTimeError(Exception):
    """Raised by `Budget.check` to end a computation whose time is up."""


@dataclass
class Budget:
    """The deadline, the memory and the threads of a computation. A worker updates it in place between tasks."""

    deadline: float = math.inf  # on the clock of `time.monotonic`
    memory: int = 2**30  # bytes for this engine's own data
    compiled: bool = False  # what to pass to `load_kernels`
    known: Bounds = UNKNOWN  # the best bounds of all engines so far, for steering only
    threads: int = 1
    ended: bytearray = field(default_factory=lambda: bytearray(1))  # a flag that a long kernel can watch
    work: dict[str, int] = field(default_factory=dict)  # what `used` was told during the task

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def used(self, what: str, count: int) -> None:
        """Record how many `nodes`, `paths` or such a bound took. Passes start afresh, so the largest count stands."""
        self.work[what] = max(self.work.get(what, 0), int(count))

    def end(self) -> None:
        """Stop the engine, from another thread."""
        self.deadline, self.ended[0] = -math.inf, 1

    def check(self) -> None:
        """Raise OutOfTimeError if the time is up. Call this often in long loops, so that they end in time."""
        if self.ended[0] or time.monotonic() >= self.deadline:
            raise OutOfTimeError

    def with_memory_share(self, share: float) -> "Budget":
        """A budget that follows this one, but whose memory stays at a share of what is free now.

        It suits a generator, which holds on to its memory from one task to the next.
        """
        return _FixedMemoryBudget(self, int(self.memory * share))


class _FixedMemoryBudget(Budget):
    """What `Budget.with_memory_share` returns."""

    def __init__(self, whole: Budget, memory: int) -> None:
        super().__init__(whole.deadline, memory, whole.compiled, whole.known, ended=whole.ended, work=whole.work)
        self._whole = whole

    def check(self) -> None:
        self.known, self.deadline = self._whole.known, self._whole.deadline
        self._whole.check()


# A method as a generator, which `scheduler.stepped.Stepped` can run: it yields bounds, or None to let others
# run, about every 0.1 s. It returns when it can do no more, and raises MemoryError when memory is what stops it.
Steps = Iterator[Bounds | None]
