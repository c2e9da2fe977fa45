"""The clock that `--time` runs on."""

import time

_started = time.monotonic()


def start(*, own_process: bool) -> None:
    """Start the clock. If the command has a process of its own, the time that Python took to start counts too."""
    global _started
    _started = time.monotonic() - (time.process_time() if own_process else 0.0)


def elapsed() -> float:
    return time.monotonic() - _started
