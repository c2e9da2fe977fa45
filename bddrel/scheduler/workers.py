"""Worker processes, from the side of the process that owns them.

They are fresh interpreters that speak pickles over pipes. Unlike those of `multiprocessing` they neither import
the caller's script nor fork its threads, so they serve in a script with no guard, a notebook or a Dask worker.
One takes most of a second to load its kernels, so those that a run leaves idle wait a little for the next.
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
from typing import Any

import psutil

from bddrel.core.text import failure_text, printable
from bddrel.scheduler.memory import resident
from bddrel.scheduler.messages import DISCARD_CACHE, STARTED, Died

IDLE_SECONDS = 15.0
LAST_WORDS_SECONDS = 1.0  # to wait for a dying worker
LONGEST_REASON = 300

# Collecting garbage while Numba loads finds none, and takes a tenth of the time.
_BOOT = "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:]; from bddrel.scheduler.serve import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Damaged machine code in Numba's cache ends a process with one of these signals, or on Windows these statuses.
_CRASHES = {
    *(-number for number in signal.Signals if number.name in ("SIGSEGV", "SIGILL", "SIGBUS", "SIGABRT", "SIGTRAP")),
    *(0xC0000005, 0xC000001D, 0xC0000409),
}


class Worker:
    cache_is_suspect = False  # the next worker to start must discard it

    def __init__(self) -> None:
        orders = {DISCARD_CACHE: "1"} if Worker.cache_is_suspect else {}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | orders,
            start_new_session=True,  # Ctrl-C is for the owner to handle
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
        )
        Worker.cache_is_suspect = False
        self.listener: Callable[[Any], None] = lambda message: None
        self._launched: list[psutil.Process] = []  # on Windows, a venv's `python` only launches the real one
        self._last_words: deque[str] = deque(maxlen=1)
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._retirement: threading.Timer | None = None
        self._overhearing = threading.Thread(target=self._overhear, daemon=True)
        _alive.add(self)
        self._overhearing.start()
        for loop in (self._write, self._read):
            threading.Thread(target=loop, daemon=True).start()

    def resident(self) -> int:
        return resident(self.process.pid) + sum(resident(process.pid) for process in self._launched)

    def send(self, message: Any) -> None:
        """Never blocks: pickling, and waiting for a full pipe, happen in another thread."""
        self._outbox.put(message)

    def kill(self) -> None:
        self.listener = lambda message: None
        for process in self._launched:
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
                    self._last_words.append(failure_text(error))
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
                    self._launched = psutil.Process(self.process.pid).children(recursive=True)
        self._overhearing.join(LAST_WORDS_SECONDS)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(LAST_WORDS_SECONDS)
        if self.process.returncode in _CRASHES:
            Worker.cache_is_suspect = True
        self.listener(Died(": ".join([_ending(self.process.returncode), *self._last_words])))

    def _overhear(self) -> None:
        """Keep the last line of its standard error that is not indented: that of a traceback names the exception."""
        assert self.process.stderr
        with suppress(OSError), self.process.stderr as pipe:
            for line in pipe:
                if line[:1].strip():
                    self._last_words.append(printable(line.decode(errors="replace").strip()[:LONGEST_REASON]))


def _ending(code: int | None) -> str:
    if code is None:
        return "it closed its pipe"
    if code >= 0:
        return f"exit code {code}"
    hint = ", perhaps for lack of memory" if code == -signal.SIGKILL else ""
    return f"{signal.strsignal(-code)}{hint}"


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
