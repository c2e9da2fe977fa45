"""Long computations as generators, which pause often and leave it to one wrapper to watch the clock."""

import time
from collections.abc import Generator
from contextlib import closing
from typing import Any, TypeVar

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps

T = TypeVar("T")
Pausable = Generator[None, None, T]  # yields wherever it could pause, and returns its result
PausableBounds = Generator[Bounds | None, None, None]  # the same, yielding bounds as it finds them

STEP_SECONDS = 0.1


def paced(progress: PausableBounds, budget: Budget) -> Steps:
    """Run a computation as an engine's steps, which come every STEP_SECONDS and watch the deadline.

    Each step is the best bounds so far if they have changed, and else None. The steps end when the bounds are exact.
    """
    best = reported = UNKNOWN
    memory_message = None
    pause = time.monotonic() + STEP_SECONDS
    with closing(progress):
        try:
            for bounds in progress:
                best = best & bounds if bounds else best
                if best.exact:
                    break
                if time.monotonic() >= min(pause, budget.deadline):
                    yield None if best == reported else best
                    reported = best
                    budget.check()
                    pause = time.monotonic() + STEP_SECONDS
        except MemoryError as error:
            memory_message = str(error)
    if best != reported:
        yield best
    if memory_message is not None:
        # A new error, since the traceback of the old one would keep the diagrams alive.
        raise MemoryError(memory_message)


def finish(work: Generator[Any, None, T], budget: Budget) -> T:
    """Run a computation to its end, and return its result. Raises OutOfTimeError at the budget's deadline."""
    with closing(work):
        while True:
            try:
                next(work)
            except StopIteration as end:
                return end.value
            budget.check()
