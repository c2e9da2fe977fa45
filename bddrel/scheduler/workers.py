"""Worker processes, from the side of the process that owns them.

They are fresh interpreters that speak pickles over pipes. Unlike those of `multiprocessing` they neither import
the caller's script nor fork its threads, so they serve in a script with no guard, a notebook or a Dask worker.
One takes most of a second to load its kernels, so those that a run leaves idle wait a little for the next.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

IDLE_SECONDS = 15.0
DIED = "died"  # what a listener is told when the process ends

# Collecting garbage while Numba loads finds none, and takes a tenth of the time.
_BOOT = "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:]; from bddrel.scheduler.serve import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the owner to handle
        )
        self.listener: Callable[[Any], None] = lambda message: None
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._retirement: threading.Timer | None = None
        _alive.add(self)
        for loop in (self._write, self._read):
            threading.Thread(target=loop, daemon=True).start()

    def send(self, message: Any) -> None:
        """Never blocks: pickling, and waiting for a full pipe, happen in another thread."""
        self._outbox.put(message)

    def kill(self) -> None:
        self.listener = lambda message: None
        self.process.kill()
        self.process.wait()
        self._outbox.put(None)
        _alive.discard(self)

    def _write(self) -> None:
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
                pipe.flush()

    def _read(self) -> None:
        assert self.process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), self.process.stdout as pipe:
            while True:
                message = pickle.load(pipe)
                self.listener(message)
        self.listener(DIED)


_alive: set[Worker] = set()
_idle: list[Worker] = []
_lock = threading.Lock()


def hire() -> Worker:
    """An idle worker, or a new one."""
    with _lock:
        while _idle:
            worker = _idle.pop()
            if worker._retirement:
                worker._retirement.cancel()
            if worker.process.poll() is None:
                return worker
            worker.kill()
    return Worker()


def release(worker: Worker) -> None:
    """Let a worker wait for another run, and end it if none comes."""
    worker.listener = lambda message: None
    worker._retirement = threading.Timer(IDLE_SECONDS, _retire, [worker])
    worker._retirement.daemon = True
    with _lock:
        _idle.append(worker)
        worker._retirement.start()


def start_ahead(count: int) -> None:
    """Have `count` workers load while the caller gets ready."""
    for worker in [hire() for _ in range(count)]:
        release(worker)


def any_idle() -> bool:
    return bool(_idle)


def dismiss_idle() -> None:
    for worker in list(_idle):
        _retire(worker)


@atexit.register
def dismiss_all() -> None:
    _idle.clear()
    for worker in list(_alive):
        worker.kill()


def _retire(worker: Worker) -> None:
    with _lock:
        if worker not in _idle:
            return
        _idle.remove(worker)
    worker.kill()


def _disown_all() -> None:
    _alive.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
