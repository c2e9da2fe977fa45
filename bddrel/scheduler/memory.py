"""How much memory there is, and how much is in use."""

import os
from functools import lru_cache

import psutil

from bddrel.core.container import memory_headrooms

DEFAULT_SHARE = 0.5  # of what is available

_process = lru_cache(psutil.Process)  # making one takes longer than asking it


def default_limit() -> int:
    return int(DEFAULT_SHARE * min([psutil.virtual_memory().available, *memory_headrooms()]))


def resident(pid: int | None = None) -> int:
    """Bytes that a process, by default this one, holds in memory, or 0 if it is gone."""
    try:
        return _process(pid or os.getpid()).memory_info().rss
    except psutil.Error:
        return 0


def room_beyond(baseline: int, share: int) -> int:
    """For a lane that shares its process. Not all that the process has gained need be the lane's, so half remains."""
    return max(share // 2, share - max(0, resident() - baseline))
