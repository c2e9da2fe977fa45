"""The clock that `--time` runs on."""

import time

_started = time.monotonic()


def start(*, own_process: bool) -> None:
    """In a process of its own, a command also answers for the time that Python took to start."""
    global _started
    _started = time.monotonic() - (time.process_time() if own_process else 0.0)


def elapsed() -> float:
    return time.monotonic() - _started
