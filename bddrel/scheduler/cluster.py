"""The lanes of a Dask cluster: one for each thread of each worker. Dask runs a lost worker's task again elsewhere."""

import asyncio
import math
import threading
import time
import uuid
from contextlib import suppress
from functools import partial
from typing import Any

from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.settings import LEAST_MEMORY
from bddrel.core.text import shown
from bddrel.scheduler.crew import Crew, Demand
from bddrel.scheduler.desk import Desk
from bddrel.scheduler.lanes import Lane
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.memory import DEFAULT_SHARE, default_limit, resident, room_beyond
from bddrel.scheduler.messages import Assignment, Reply, Role, itself

CONNECT_SECONDS = 10
ROLL_CALL_SECONDS = 1.0
FAREWELL_SECONDS = 0.5

_desks: dict[tuple[str, str], tuple[Desk, int]] = {}  # in a Dask worker, by run and lane, with the memory then in use


class Cluster(Crew):
    """It closes the client only if it opened it."""

    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self.memory, self.name, self.size = limits.memory, uuid.uuid4().hex, 1
        self.owns_client = isinstance(limits.cluster, str)
        self.client = _client(limits.cluster, limits.deadline)
        self.problems: dict[int, Any] = {}  # futures: unlike scattered data, they are made again if they are lost
        self._called = -math.inf

    def tend(self, demand: Demand) -> None:
        if time.monotonic() < self._called + ROLL_CALL_SECONDS:
            return
        self._called = time.monotonic()
        try:
            seats = {(address, seat) for address, count in self.client.nthreads().items() for seat in range(count)}
        except (OSError, RuntimeError) as error:
            raise ModelError("scheduler", f"the Dask scheduler no longer answers: {error}") from None
        lanes = {lane.seat: lane for lane in self.lanes if isinstance(lane, _DaskLane)}
        self.lanes = [lane for seat, lane in lanes.items() if seat in seats or lane.future]
        self.lanes += [_DaskLane(self, seat) for seat in sorted(seats - lanes.keys())]
        self.size = max(1, len(seats))

    def allowance(self, lane: Lane, wants_all: bool) -> tuple[int, int]:
        return self.memory, 1

    def close(self, *, interrupted: bool) -> None:
        super().close(interrupted=interrupted)
        self.problems.clear()
        self.tell_workers(None).join(FAREWELL_SECONDS)
        if self.owns_client:
            self.client.close()

    def tell_workers(self, key: int | None) -> threading.Thread:
        """Stop the tasks of a sub-problem, or of all. A busy worker hears only of what is sent round the queue."""

        def broadcast() -> None:
            with suppress(Exception, asyncio.CancelledError):
                self.client.run(_drop, self.name, key, on_error="ignore")

        thread = threading.Thread(target=broadcast, daemon=True)
        thread.start()
        return thread


class _DaskLane(Lane):
    role = Role.WORKER

    def __init__(self, cluster: Cluster, seat: tuple[str, int]) -> None:
        self.cluster, self.seat, self.name = cluster, seat, uuid.uuid4().hex
        self.future: Any = None
        self._key, self._keys = -1, set[int]()
        self._dropped: list[int] = []

    def submit(self, assignment: Assignment) -> None:
        cluster, self._key = self.cluster, assignment.key
        if self._key not in cluster.problems:
            cluster.problems[self._key] = cluster.client.submit(itself, assignment.problem, pure=False)
        seconds = min(assignment.seconds, assignment.deadline - time.monotonic())  # its clock is not ours
        portable = assignment._replace(problem=None, deadline=math.inf, seconds=seconds)
        carry_out = partial(_carry_out, (cluster.name, self.name), portable, self._dropped)
        self.future = cluster.client.submit(
            carry_out, cluster.problems[self._key], workers=[self.seat[0]], allow_other_workers=True, pure=False
        )
        self._keys.add(self._key)
        self._dropped = []
        self.future.add_done_callback(partial(self._hear, assignment.serial))

    def drop(self, key: int) -> None:
        self.cluster.problems.pop(key, None)
        if key in self._keys:
            self._keys.remove(key)
            self._dropped.append(key)
            if self.future and key == self._key:
                self.cluster.tell_workers(key)

    def close(self) -> None:
        if future := self.future:
            future.release()

    def _hear(self, serial: int, future: Any) -> None:
        try:
            reply = future.result()
        except (Exception, asyncio.CancelledError) as error:
            reply = Reply(serial, RuntimeError(f"on the cluster: {error!r}"), 0.0)
        self.future = None
        self.cluster.events.put((self, reply))


def _client(given: Any, deadline: float) -> Any:
    try:
        import distributed
    except ImportError:
        raise ModelError("scheduler", "Dask is not installed; install bddrel with its extra, bddrel[dask]") from None
    if isinstance(given, distributed.Client):
        return given
    if not isinstance(given, str):
        raise ModelError("client", f"a {type(given).__name__} is not a client of Dask's `distributed`")
    try:
        seconds = min(CONNECT_SECONDS, max(0.5, deadline - time.monotonic()))
        return distributed.Client(given, timeout=seconds, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ModelError("scheduler", f"no Dask scheduler answers at {shown(given)}: {error}") from None


def _carry_out(lane: tuple[str, str], assignment: Assignment, dropped: list[int], problem: Any) -> Reply:
    if lane not in _desks:
        _desks[lane] = Desk(partial(Budget, compiled=True)), resident()
    desk, before = _desks[lane]
    for key in dropped:
        desk.drop(key)
    workspace = desk.accept(assignment._replace(problem=problem))
    return desk.carry_out(assignment, workspace, partial(room_beyond, before, assignment.memory or _default_memory()))


def _default_memory() -> int:
    from distributed import get_worker

    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    shared = min(int(DEFAULT_SHARE * limit), default_limit()) if limit else default_limit()
    return max(LEAST_MEMORY, shared // worker.state.nthreads)


def _drop(run: str, key: int | None) -> None:
    for lane in [lane for lane in list(_desks) if lane[0] == run]:
        if key is None:
            _desks.pop(lane)[0].clear()
        else:
            _desks[lane][0].drop(key)
