"""Worker processes, from the side of the process that owns them. `process_main` is what they run.

They are fresh interpreters that exchange pickles over pipes. Unlike those of `multiprocessing` they neither import
the caller's script nor fork its threads, so they serve in a script with no guard, a notebook or a Dask worker.
A process takes most of a second to load its kernels, so those that a run leaves idle wait a little for the next.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

from bddrel.core.text import failure_text, printable
from bddrel.scheduler.memory import resident
from bddrel.scheduler.worker import Assignment, Events, Role, Worker

STARTED = "started"  # a process's first message
COMPILING = "compiling"  # from a process, when Numba finds no cached kernel
END = "end"  # to a process: the run is over
DISCARD_CACHE = "BDDREL_DISCARD_CACHE"  # in a process's environment: compile every kernel again

IDLE_SECONDS = 15.0
EXIT_SECONDS = 1.0  # to wait for a dying worker
LONGEST_REASON = 300  # characters

# Collecting garbage while Numba loads finds none, and takes a tenth of the time.
_BOOT = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:]; from bddrel.scheduler.process_main import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Damaged machine code in Numba's cache ends a process with one of these signals, or on Windows these statuses.
_CRASHES = {
    *(-number for number in signal.Signals if number.name in ("SIGSEGV", "SIGILL", "SIGBUS", "SIGABRT", "SIGTRAP")),
    *(0xC0000005, 0xC000001D, 0xC0000409),
}


class Drop(NamedTuple):
    """The message that has a process stop any task of a sub-problem, and free its workspace."""

    key: int


class Died(NamedTuple):
    """The message that the scheduler gets when a process has ended."""

    reason: str


class ProcessWorker(Worker):
    """A worker process, with compiled kernels. Get one from `acquire`, since it may serve several runs in turn."""

    role = Role.COMPILED
    cache_is_suspect = False  # the next worker to start must discard it

    def __init__(self) -> None:
        environment = {DISCARD_CACHE: "1"} if ProcessWorker.cache_is_suspect else {}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | environment,
            start_new_session=True,  # Ctrl-C is for the owner to handle
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
        )
        ProcessWorker.cache_is_suspect = False
        self.listener: Callable[[Any], None] = lambda message: None
        self._keys: set[int] = set()  # of the sub-problems that it has been sent
        self._children: list[psutil.Process] = []  # on Windows, a venv's `python` only launches the real one
        self._last_error: deque[str] = deque(maxlen=1)
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._idle_timer: threading.Timer | None = None
        self._stderr_reader = threading.Thread(target=self._read_stderr, daemon=True)
        _alive.add(self)
        self._stderr_reader.start()
        for loop in (self._write, self._read):
            threading.Thread(target=loop, daemon=True).start()

    def submit(self, assignment: Assignment) -> None:
        self._send(assignment._replace(problem=None) if assignment.key in self._keys else assignment)
        self._keys.add(assignment.key)

    def drop(self, key: int) -> None:
        if key in self._keys:
            self._keys.remove(key)
            self._send(Drop(key))

    def close(self) -> None:
        self._keys.clear()
        self._send(END)
        _release(self)

    def resident(self) -> int:
        """The bytes that the process holds in memory."""
        return resident(self.process.pid) + sum(resident(process.pid) for process in self._children)

    def _send(self, message: Any) -> None:
        """Queue a message. This never blocks: pickling, and waiting for a full pipe, happen in another thread."""
        self._outbox.put(message)

    def kill(self) -> None:
        self.listener = lambda message: None
        for process in self._children:
            with suppress(psutil.Error):
                process.kill()
        self.process.kill()
        self.process.wait()
        self._outbox.put(None)
        _alive.discard(self)

    def _write(self) -> None:
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                try:
                    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
                except OSError:
                    raise
                except Exception as error:  # closing the pipe ends the worker
                    self._last_error.append(failure_text(error))
                    return
                pipe.flush()

    def _read(self) -> None:
        assert self.process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), self.process.stdout as pipe:
            while True:
                if (message := pickle.load(pipe)) != STARTED:
                    self.listener(message)
                    continue
                with suppress(psutil.Error):
                    self._children = psutil.Process(self.process.pid).children(recursive=True)
        self._stderr_reader.join(EXIT_SECONDS)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(EXIT_SECONDS)
        if self.process.returncode in _CRASHES:
            ProcessWorker.cache_is_suspect = True
        self.listener(Died(": ".join([_exit_reason(self.process.returncode), *self._last_error])))

    def _read_stderr(self) -> None:
        """Keep the last line of its standard error that is not indented: that of a traceback names the exception."""
        assert self.process.stderr
        with suppress(OSError), self.process.stderr as pipe:
            for line in pipe:
                if line[:1].strip():
                    self._last_error.append(printable(line.decode(errors="replace").strip()[:LONGEST_REASON]))


def _exit_reason(code: int | None) -> str:
    if code is None:
        return "it closed its pipe"
    if code >= 0:
        return f"exit code {code}"
    hint = ", perhaps for lack of memory" if code == -signal.SIGKILL else ""
    return f"{signal.strsignal(-code)}{hint}"


_alive: set[ProcessWorker] = set()
_idle: list[ProcessWorker] = []
_lock = threading.Lock()


def acquire(events: Events) -> ProcessWorker:
    """An idle worker process, or a new one, which from now on puts its messages on `events`."""
    worker = _idle_or_new()
    worker.listener = lambda message: events.put((worker, message))
    return worker


def _idle_or_new() -> ProcessWorker:
    with _lock:
        while _idle:
            worker = _idle.pop()
            if worker._idle_timer:
                worker._idle_timer.cancel()
            if worker.process.poll() is None:
                return worker
            worker.kill()
    return ProcessWorker()


def _release(worker: ProcessWorker) -> None:
    """Let a worker wait for another run, and end it if none comes."""
    worker.listener = lambda message: None
    worker._idle_timer = threading.Timer(IDLE_SECONDS, _stop_if_idle, [worker])
    worker._idle_timer.daemon = True
    with _lock:
        _idle.append(worker)
        worker._idle_timer.start()


def start_ahead(count: int) -> None:
    """Have `count` workers load while the caller gets ready."""
    for worker in [_idle_or_new() for _ in range(count)]:
        _release(worker)


def any_idle() -> bool:
    return bool(_idle)


def stop_idle() -> None:
    """Kill the worker processes that wait for another run."""
    for worker in list(_idle):
        _stop_if_idle(worker)


@atexit.register
def stop_all() -> None:
    """Kill every worker process, whether idle or not."""
    _idle.clear()
    for worker in list(_alive):
        worker.kill()


def _stop_if_idle(worker: ProcessWorker) -> None:
    with _lock:
        if worker not in _idle:
            return
        _idle.remove(worker)
    worker.kill()


def _forget_all() -> None:
    """After a fork: the worker processes belong to the parent."""
    _alive.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
