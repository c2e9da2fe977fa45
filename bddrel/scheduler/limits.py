"""What a run may use."""

import time
from dataclasses import dataclass
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel.scheduler import processes
from bddrel.scheduler.memory import default_limit

LEAST_PER_WORKER = 230 * 2**20  # Numba and the kernels, and a little to work with
AMPLE_PER_WORKER = 400 * 2**20  # a further worker must be worth what it takes from the others
FIRST_WORKERS = 2  # started before it is known how many engines there are


@dataclass(frozen=True)
class Limits:
    """The deadline, the memory and the cores of a run. Several runs of one analysis may share them."""

    deadline: float  # on the clock of `time.monotonic`
    memory: int  # bytes, beyond what this process holds already; on a cluster, for each task, and 0 for its default
    jobs: int
    cluster: Any = None  # as in `Settings`
    calls_back: bool = False  # the work calls a function of the caller's, so it all runs in the caller's thread

    @classmethod
    def starting_now(cls, settings: Settings, calls_back: bool = False) -> "Limits":
        """The limits of the settings, with their time counted from this moment."""
        if calls_back and settings.cluster is not None:
            raise ModelError("scheduler", "a model from a function is analysed in your own process, not on a cluster")
        memory = settings.memory or (default_limit() if settings.cluster is None else 0)
        return cls(time.monotonic() + settings.time, memory, settings.cores, settings.cluster, calls_back)

    @property
    def workers(self) -> int:
        """The number of worker processes that may be started on this machine."""
        if self.cluster is not None or self.calls_back or self.memory < LEAST_PER_WORKER:
            return 0
        return max(1, min(self.jobs, self.memory // AMPLE_PER_WORKER))

    def start_workers(self, most: int) -> None:
        """Start up to `most` worker processes early, so that they load while the caller gets ready."""
        processes.start_ahead(min(most, FIRST_WORKERS, self.workers))
