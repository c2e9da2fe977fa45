"""How much memory there is, and how much is in use."""

import os
from functools import lru_cache

import psutil

from bddrel.core.container import memory_headrooms

DEFAULT_SHARE = 0.5  # of what is available

_process = lru_cache(psutil.Process)  # making one takes longer than asking it


def default_limit() -> int:
    """The bytes that a run may use if the user gives no limit."""
    return int(DEFAULT_SHARE * min([psutil.virtual_memory().available, *memory_headrooms()]))


def resident(pid: int | None = None) -> int:
    """Bytes that a process, by default this one, holds in memory, or 0 if it is gone."""
    try:
        return _process(pid or os.getpid()).memory_info().rss
    except psutil.Error:
        return 0
