"""Running on a Dask cluster. Dask runs the task of a lost machine again elsewhere."""

import asyncio
import math
import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.settings import LEAST_MEMORY
from bddrel.core.text import shown
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.memory import DEFAULT_SHARE, default_limit
from bddrel.scheduler.pool import WorkerPool
from bddrel.scheduler.subproblem import Subproblem
from bddrel.scheduler.worker import Assignment, Reply, Role, Worker, WorkerState, identity

CONNECT_SECONDS = 10
REFRESH_SECONDS = 1.0
CLOSE_SECONDS = 0.5

_states: dict[tuple[str, str], WorkerState] = {}  # in a Dask worker's process, by the names of the run and the worker


class ClusterPool(WorkerPool):
    """A worker for each thread of each Dask worker. The pool closes the client only if it opened it."""

    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self.memory, self.name, self.size = limits.memory, uuid.uuid4().hex, 1
        self.owns_client = isinstance(limits.cluster, str)
        self.client = _client(limits.cluster, limits.deadline)
        self.problems: dict[int, Any] = {}  # futures: unlike scattered data, they are made again if they are lost
        self._refreshed = -math.inf

    def adjust(self, subproblems: Sequence[Subproblem], *, all_cores_taken: bool) -> None:
        if time.monotonic() < self._refreshed + REFRESH_SECONDS:
            return
        self._refreshed = time.monotonic()
        try:
            slots = {(address, slot) for address, count in self.client.nthreads().items() for slot in range(count)}
        except (OSError, RuntimeError) as error:
            raise ModelError("scheduler", f"the Dask scheduler no longer answers: {error}") from None
        workers = {worker.slot: worker for worker in self.workers if isinstance(worker, _DaskWorker)}
        self.workers = [worker for slot, worker in workers.items() if slot in slots or worker.future]
        self.workers += [_DaskWorker(self, slot) for slot in sorted(slots - workers.keys())]
        self.size = max(1, len(slots))

    def task_limits(self, worker: Worker, wants_all: bool) -> tuple[int, int]:
        return self.memory, 1

    def close(self, *, interrupted: bool) -> None:
        super().close(interrupted=interrupted)
        self.problems.clear()
        self.stop_tasks(None).join(CLOSE_SECONDS)
        if self.owns_client:
            self.client.close()

    def stop_tasks(self, key: int | None) -> threading.Thread:
        """Stop the tasks of a sub-problem, or of all. The message bypasses Dask's queue, to reach busy workers."""

        def broadcast() -> None:
            with suppress(Exception, asyncio.CancelledError):
                self.client.run(_drop, self.name, key, on_error="ignore")

        thread = threading.Thread(target=broadcast, daemon=True)
        thread.start()
        return thread


class _DaskWorker(Worker):
    """One thread of a Dask worker. Its `slot` is the Dask worker's address and the thread's number."""

    role = Role.COMPILED

    def __init__(self, pool: ClusterPool, slot: tuple[str, int]) -> None:
        self.pool, self.slot, self.name = pool, slot, uuid.uuid4().hex
        self.future: Any = None
        self._key, self._keys = -1, set[int]()
        self._dropped: list[int] = []  # keys, which go with the next task

    def submit(self, assignment: Assignment) -> None:
        pool, self._key = self.pool, assignment.key
        if self._key not in pool.problems:
            pool.problems[self._key] = pool.client.submit(identity, assignment.problem, pure=False)
        seconds = min(assignment.seconds, assignment.deadline - time.monotonic())  # its clock is not ours
        portable = assignment._replace(problem=None, deadline=math.inf, seconds=seconds)
        run_task = partial(_run_task, (pool.name, self.name), portable, self._dropped)
        self.future = pool.client.submit(
            run_task, pool.problems[self._key], workers=[self.slot[0]], allow_other_workers=True, pure=False
        )
        self._keys.add(self._key)
        self._dropped = []
        self.future.add_done_callback(partial(self._on_done, assignment.serial))

    def drop(self, key: int) -> None:
        self.pool.problems.pop(key, None)
        if key in self._keys:
            self._keys.remove(key)
            self._dropped.append(key)
            if self.future and key == self._key:
                self.pool.stop_tasks(key)

    def close(self) -> None:
        if future := self.future:
            future.release()

    def _on_done(self, serial: int, future: Any) -> None:
        try:
            reply = future.result()
        except (Exception, asyncio.CancelledError) as error:
            reply = Reply(serial, RuntimeError(f"on the cluster: {error!r}"), 0.0)
        self.future = None
        self.pool.events.put((self, reply))


def _client(given: Any, deadline: float) -> Any:
    """The Dask client that was given, or a new one for the address that was given."""
    try:
        import distributed
    except ImportError:
        raise ModelError("scheduler", "Dask is not installed; install bddrel with its extra, bddrel[dask]") from None
    if isinstance(given, distributed.Client):
        return given
    if not isinstance(given, str):
        raise ModelError("client", f"a {type(given).__name__} is not a Dask client; give a `distributed.Client`")
    try:
        seconds = min(CONNECT_SECONDS, max(0.5, deadline - time.monotonic()))
        return distributed.Client(given, timeout=seconds, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ModelError("scheduler", f"no Dask scheduler answers at {shown(given)}: {error}") from None


def _run_task(names: tuple[str, str], assignment: Assignment, dropped: list[int], problem: Any) -> Reply:
    """What Dask runs. `names` are those of the run and of the worker."""
    if names not in _states:
        _states[names] = WorkerState(partial(Budget, compiled=True))
    state = _states[names]
    for key in dropped:
        state.drop(key)
    assignment = assignment._replace(problem=problem, memory=assignment.memory or _default_memory())
    return state.run_task(assignment, state.workspace_for(assignment))


def _default_memory() -> int:
    from distributed import get_worker

    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    shared = min(int(DEFAULT_SHARE * limit), default_limit()) if limit else default_limit()
    return max(LEAST_MEMORY, shared // worker.state.nthreads)


def _drop(run: str, key: int | None) -> None:
    """In a Dask worker: drop one sub-problem of a run, or all of them."""
    for names in [names for names in list(_states) if names[0] == run]:
        if key is None:
            _states.pop(names).clear()
        else:
            _states[names].drop(key)
