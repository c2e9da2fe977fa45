"""The workers of one run, and the pool that starts them on this machine.

A thread of this process starts at once with uncompiled kernels, and that is all that a small problem needs.
Worker processes take over when they are ready, which on a first run is after Numba has compiled.
"""

import queue
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence

from bddrel.scheduler import processes
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.memory import resident
from bddrel.scheduler.processes import ProcessWorker
from bddrel.scheduler.subproblem import Subproblem
from bddrel.scheduler.worker import Events, InlineWorker, Role, ThreadWorker, Worker

POLL_SECONDS = 0.05
PROCESS_DELAY = 0.3  # seconds that a small problem gets before worker processes are started
MOST_STARTER_MEMORY = 2**28
MOST_LOSSES = 4  # worker processes that are replaced in one run


class WorkerPool(ABC):
    """The workers of one run, and the queue on which their messages arrive."""

    size: int  # the workers that it has, or may come to have
    shares_cores = False  # among its workers, so that one task can have them all

    def __init__(self) -> None:
        self.events: Events = queue.SimpleQueue()
        self.workers: list[Worker] = []
        self.warnings: list[str] = []
        self.has_compiled = False  # some worker found no cached kernel

    @abstractmethod
    def adjust(self, subproblems: Sequence[Subproblem], *, all_cores_taken: bool) -> None:
        """Add the workers that the open sub-problems need, and remove those that must go."""

    @abstractmethod
    def task_limits(self, worker: Worker, wants_all: bool) -> tuple[int, int]:
        """The bytes of memory and the number of threads for a task of this worker."""

    def note_compiled_reply(self, all_had_a_turn: bool) -> None:  # noqa: B027
        """Learn that a compiled worker has replied, and whether each engine of that sub-problem has had a turn."""

    def remove(self, worker: Worker) -> None:
        """Give up a worker that has died, or that holds too much memory."""
        self.workers.remove(worker)

    def close(self, *, interrupted: bool) -> None:
        while self.workers:
            self.workers.pop().close()


class LocalPool(WorkerPool):
    """One worker within this process, and as many worker processes as the limits allow and the work needs."""

    shares_cores = True

    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self.size, self._limits = max(1, limits.workers), limits
        self._started = self._memory_checked = time.monotonic()
        self._resident_before = resident()
        self._wanted = self._losses = 0  # worker processes
        self._process_memory = limits.memory  # for all of them together
        self._has_replied = False  # any of them
        if limits.workers:
            self._add_own(ThreadWorker(Role.STARTER, self.events), min(MOST_STARTER_MEMORY, limits.memory // 8))
        else:
            own = InlineWorker(self.events) if limits.calls_back else ThreadWorker(Role.UNCOMPILED, self.events)
            self._add_own(own, limits.memory * 3 // 4)

    def adjust(self, subproblems: Sequence[Subproblem], *, all_cores_taken: bool) -> None:
        now, is_small = time.monotonic(), all(each.plan.small for each in subproblems)
        if now >= self._memory_checked + POLL_SECONDS:
            self._memory_checked = now
            self._enforce_memory_limit()
        if self._wanted or not is_small or now >= self._started + PROCESS_DELAY or processes.any_idle():
            # Processes start slowly when they share a core, so a second waits where the first may be enough.
            one_may_do = is_small or all(each.plan.solo for each in subproblems)
            self._start_processes(subproblems, only_one=all_cores_taken or (one_may_do and not self._has_replied))
        if isinstance(self._own, ThreadWorker) and self._own in self.workers:
            self._own.set_paused(bool(self._processes()) and not (is_small or self.has_compiled))

    def task_limits(self, worker: Worker, wants_all: bool) -> tuple[int, int]:
        if worker is self._own:
            return self._own_memory, 1
        share = self._process_memory // self._wanted
        if not wants_all:
            return share, 1
        others = sum(other.resident() for other in self._processes() if other is not worker)
        return max(share, self._process_memory - others), self._wanted

    def note_compiled_reply(self, all_had_a_turn: bool) -> None:
        """End the starter thread, unless there may be more kernels to compile."""
        self._has_replied = True
        if self._own in self.workers and (all_had_a_turn or not self.has_compiled):
            self.workers.remove(self._own)
            self._own.close()

    def remove(self, worker: Worker) -> None:
        """Kill a worker process. Its replacement is given less memory."""
        assert isinstance(worker, ProcessWorker)
        worker.kill()
        self.workers.remove(worker)
        self._count_loss()

    def close(self, *, interrupted: bool) -> None:
        super().close(interrupted=interrupted)
        if interrupted and not self._limits.calls_back:
            processes.stop_idle()

    def _processes(self) -> list[ProcessWorker]:
        return [worker for worker in self.workers if isinstance(worker, ProcessWorker)]

    def _add_own(self, worker: Worker, memory: int) -> None:
        """Add the worker that runs within this process."""
        self._own, self._own_memory = worker, memory
        self.workers.append(worker)

    def _start_processes(self, subproblems: Sequence[Subproblem], *, only_one: bool) -> None:
        """Start a process for each engine, as far as the limits allow."""
        if self._wanted < self._limits.workers:
            engine_count = sum(len(each.portfolio(Role.COMPILED).records) for each in subproblems)
            self._wanted = max(self._wanted, min(self._limits.workers, engine_count))
        count = min(self._wanted, 1) if only_one else self._wanted
        while len(self._processes()) < count and self._losses <= MOST_LOSSES:
            try:
                self.workers.append(processes.acquire(self.events))
            except OSError as error:
                self.warnings.append(f"a worker process could not be started ({error})")
                self._count_loss()

    def _count_loss(self) -> None:
        """After too many lost processes, a thread finishes the run."""
        self._losses += 1
        self._update_process_memory()
        if self._losses > MOST_LOSSES and not self._processes():
            super().close(interrupted=False)
            self._add_own(ThreadWorker(Role.UNCOMPILED, self.events), self._limits.memory // 2)

    def _update_process_memory(self) -> None:
        own_growth = max(0, resident() - self._resident_before)
        self._process_memory = int((self._limits.memory - own_growth) * 0.8**self._losses)

    def _enforce_memory_limit(self) -> None:
        """Kill the largest process if the run holds too much memory.

        Engines keep to their budgets. This is for what they cannot foresee, such as the compiler's needs.
        """
        self._update_process_memory()
        sizes = {worker: worker.resident() for worker in self._processes()}
        if sizes and sum(sizes.values()) + resident() - self._resident_before > 1.03 * self._limits.memory:
            self.remove(max(sizes, key=sizes.__getitem__))
