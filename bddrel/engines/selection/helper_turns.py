"""Sharing the time between a method and a helper that makes more of what it finds."""

import time

from bddrel.core.bounds import UNKNOWN
from bddrel.core.pacing import PausableBounds

LONGEST_TURN = 0.5  # seconds


def with_helper(method: PausableBounds, helper: PausableBounds) -> PausableBounds:
    """Run a method and its helper by turns, and yield the bounds of both.

    The helper has up to half of the time, and yields UNKNOWN when it has to wait. Unlike with `TimeSharing`, time that
    it does not use is not saved for it. If the method runs out of memory, the helper goes on for as long as it can.
    """
    credit, started = 0.0, time.monotonic()
    try:
        for bounds in method:
            yield bounds
            if bounds is None and time.monotonic() < started + LONGEST_TURN:
                continue
            credit, started = min(credit, 0.0) + time.monotonic() - started, time.monotonic()
            while time.monotonic() < started + credit and (helped := next(helper, UNKNOWN)) is not UNKNOWN:
                yield helped
            credit, started = credit - (time.monotonic() - started), time.monotonic()
    except MemoryError as error:
        memory_message = str(error)  # the error itself would keep the method's diagrams alive
    else:
        return
    while (helped := next(helper, UNKNOWN)) is not UNKNOWN:
        yield helped
    raise MemoryError(memory_message)
