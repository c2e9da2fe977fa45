"""The program that a worker process runs. `processes` is the other end of its pipes."""

import gc
import os
import pickle
import queue
import sys
import threading
import traceback
from functools import partial
from typing import Any

import numpy as np
from numba.core import event

from bddrel.core.budget import Budget
from bddrel.core.compiling import KERNELS_LOADED, discard_cache
from bddrel.core.kernels import load_kernels
from bddrel.scheduler import start_kernels
from bddrel.scheduler.contract import Workspace
from bddrel.scheduler.memory import resident
from bddrel.scheduler.processes import COMPILING, DISCARD_CACHE, END, STARTED, Drop
from bddrel.scheduler.worker import Assignment, WorkerState

LEAST_MEMORY = 2**22
HEADROOM = 2**25  # for modules and kernels that load during a task


def serve() -> None:
    """Run the tasks that arrive on standard input, and send the replies to standard output, until the pipe closes."""
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what libraries print must not reach the pipe

    def send(message: Any) -> None:
        pickle.dump(message, pipe)
        pipe.flush()

    class CompileListener(event.Listener):
        """Tells the scheduler whenever Numba begins to compile."""

        def on_start(self, _: event.Event) -> None:
            send(COMPILING)

        def on_end(self, _: event.Event) -> None:
            pass

    send(STARTED)
    if DISCARD_CACHE in os.environ:
        discard_cache()
    event.register("numba:compile", CompileListener())
    inbox: queue.SimpleQueue[tuple[Assignment, Workspace]] = queue.SimpleQueue()
    state = WorkerState(partial(Budget, compiled=True), _free_memory, KERNELS_LOADED)
    threading.Thread(target=_listen, args=(state, inbox), daemon=True).start()
    # The first kernel brings in the rest of Numba. Doing that now uses the time in which the owner gets ready.
    load_kernels(start_kernels, True).size_of(np.zeros(0))
    gc.freeze()
    gc.enable()
    while True:
        assignment, workspace = inbox.get()
        send(state.run_task(assignment, workspace))
        del assignment, workspace


def _free_memory(memory: int) -> int:
    return max(LEAST_MEMORY, memory - resident() - HEADROOM)


def _listen(state: WorkerState, inbox: queue.SimpleQueue[tuple[Assignment, Workspace]]) -> None:
    """Read the messages. This has a thread of its own, so that the end of a run is noticed in the middle of a task."""
    try:
        while True:
            message = pickle.load(sys.stdin.buffer)
            if isinstance(message, Assignment):
                inbox.put((message, state.workspace_for(message)))
            elif isinstance(message, Drop):
                state.drop(message.key)
            elif message == END:
                state.clear()
    except EOFError:
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
